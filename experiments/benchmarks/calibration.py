"""`error_probability` against the errors that happen, by decade of the probability."""

from typing import NamedTuple

import numpy as np

from gpu_lcosd import Decoder, load_code, transmit
from gpu_lcosd.errors import muted

from ..figure import Figure
from ..run import Run


class Case(NamedTuple):
    code: str
    ebn0_db: float
    frames: int
    llr_scale: float = 1
    min_list: int = 1
    effort: int | None = None


CASES = (
    Case("ebch-128-64", 2.0, 1_000_000),
    Case("ebch-128-64", 2.5, 6_000_000),
    Case("golay-24-12", 3.0, 2_000_000),
    Case("ccsds-128-64", 2.5, 3_000_000),
    Case("capolar-128-64", 2.5, 3_000_000),
    Case("polar-128-64", 3.0, 1_000_000),
    Case("polar-128-64", 3.0, 1_000_000, min_list=64),
    Case("ebch-128-64", 2.0, 200_000, llr_scale=2),
    Case("ebch-128-64", 2.0, 200_000, llr_scale=0.5),
    Case("polar-128-64", 3.0, 1_000_000, effort=3),
    Case("rm-128-64", 2.5, 2_000_000, effort=3),
    Case("capolar-128-64", 2.25, 2_000_000, effort=3),
    Case("polar-128-64", 2.5, 300_000, effort=5),
    Case("capolar-256-128", 2.0, 200_000, effort=4),
)
EDGES = (1e-4, 1e-3, 1e-2, 0.1, 1)
BATCH = 50_000


def measure(run: Run, figure: Figure) -> None:
    for case in run.some(CASES):
        code, rng, frames = load_code(case.code), np.random.default_rng(0), run.size(case.frames)
        decoder = Decoder(code, effort=case.effort, backend=run.backend)
        sums = np.zeros((3, len(EDGES)))
        for done in range(0, frames, BATCH):
            sent, llr = transmit(code, case.ebn0_db, min(BATCH, frames - done), rng)
            with muted("far from random"):
                soft = decoder.decode_soft(case.llr_scale * llr, case.min_list)
            decade = np.searchsorted(EDGES, soft.error_probability)
            wrong = (soft.codewords != sent).any(axis=1)
            sums += [np.bincount(decade, each, len(EDGES)) for each in (None, wrong, soft.error_probability)]
        for edge, (count, errors, predicted) in zip(EDGES, sums.T, strict=True):
            figure.rows.append(
                case._asdict()
                | {"frames": int(count), "up_to": edge, "errors": int(errors), "predicted": predicted}
            )
