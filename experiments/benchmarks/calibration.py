"""`error_probability` against the errors that happen, by decade of the probability."""

from typing import NamedTuple

import numpy as np

from gpu_lcosd import Decoder, load_code, transmit

from ..figure import Figure
from ..run import Run


class Case(NamedTuple):
    code: str
    ebn0_db: float
    frames: int
    llr_scale: float = 1
    delta: int | None = None  # for the paper's decoder


CASES = (
    Case("ebch-128-64", 2.0, 500_000),
    Case("ebch-128-64", 2.0, 250_000, llr_scale=2),
    Case("ebch-128-64", 2.0, 250_000, llr_scale=0.1),
    Case("golay-24-12", 3.0, 500_000),
    Case("ccsds-128-64", 2.5, 500_000),
    Case("capolar-128-64", 2.5, 500_000),
    Case("polar-128-64", 3.0, 500_000),
    Case("polar-128-64", 3.0, 500_000, delta=8),
    Case("rm-128-64", 2.5, 500_000),
    Case("capolar-256-128", 2.0, 50_000),
    Case("polar-256-128", 3.5, 100_000),
    Case("rm-256-93", 1.75, 30_000),
)
EDGES = (1e-4, 1e-3, 1e-2, 0.1, 1)
BATCH = 50_000


def measure(run: Run, figure: Figure) -> None:
    for case in run.some(CASES):
        code, rng, frames = load_code(case.code), np.random.default_rng(0), run.size(case.frames)
        decoder = Decoder(code, case.delta, backend=run.backend)
        sums = np.zeros((3, len(EDGES)))
        for done in range(0, frames, BATCH):
            sent, llr = transmit(code, case.ebn0_db, min(BATCH, frames - done), rng)
            soft = decoder.decode_soft(case.llr_scale * llr)
            decade = np.searchsorted(EDGES, soft.error_probability)
            wrong = (soft.codewords != sent).any(axis=1)
            sums += [np.bincount(decade, each, len(EDGES)) for each in (None, wrong, soft.error_probability)]
        for edge, (count, errors, predicted) in zip(EDGES, sums.T, strict=True):
            figure.rows.append(
                case._asdict()
                | {"frames": int(count), "up_to": edge, "errors": int(errors), "predicted": predicted}
            )
