"""`ml` beside brute force or proven ML, each on noise of its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_lcosd import Code, Decoder, draw_frames, load_code, simulate

from ..figure import Figure
from ..run import Run

ERRORS, SEED, TRUTH_SEED = 20_000, 3600, 10**6
MOST_BRUTE_FORCE_BITS, PIECE = 12, 4000
TIE = 1e-4  # in nats


@dataclass(frozen=True)
class Case:
    code: str
    ebn0_db: float
    channel: str = "awgn"
    quantize: tuple[int, float] | None = None

    def __str__(self) -> str:
        return f"{self.code} {self.channel}" + " quantised" * bool(self.quantize)


CASES = (
    Case("golay-24-12", 1.0),
    Case("ebch-64-36", 1.5),
    Case("polar-64-32", 1.5),
    Case("tbcc-48-24-133-171", 1.0),
    Case("rm-128-8", 0.0),
    Case("ebch-64-45", 5.0, "rayleigh"),
    Case("golay-24-12", 3.0, "bsc"),
    Case("random-40-4", 0.0, "bsc"),
    Case("random-40-10", 2.0, "bsc"),
    Case("ebch-32-11", 2.0, quantize=(3, 0.5)),
    Case("random-30-10", 4.0, "rayleigh", (2, 1.0)),
    Case("random-50-20", 3.5, "qam16"),
    Case("hamming-15-11", 8.0, "qam64"),
)


def _with_levels_as_counted(case: Case, code: Code) -> Any:
    """Each level of the quantiser gets the LLR that many frames show, which owes nothing to a formula."""
    if case.quantize is None:
        return lambda llr: llr
    sent, llr = draw_frames(
        code, case.ebn0_db, 100_000, TRUTH_SEED + 1, 0, case.channel, quantize=case.quantize
    )
    levels, counts = np.unique(llr * (1 - 2.0 * sent), return_counts=True)
    return lambda llr: np.log(counts / counts[::-1])[np.searchsorted(levels, llr)]


def _ml_decoder(code: Code) -> Any:
    """From LLRs to messages."""
    if code.k > MOST_BRUTE_FORCE_BITS:
        proven = Decoder(code, min(12, code.n - code.k), 2**20, "trivial", "cpu")
        return lambda llr: proven.decode(llr).messages
    messages = (np.arange(2**code.k)[:, None] >> np.arange(code.k) & 1).astype(np.uint8)
    words, rng = code.encode(messages).T.astype(np.float32), np.random.default_rng(TRUTH_SEED)

    def brute_force(llr: NDArray[np.floating]) -> NDArray[np.uint8]:
        weights = llr.astype(np.float32) @ words
        rows, tied = np.nonzero(weights < weights.min(axis=1, keepdims=True) + TIE)
        counts = np.bincount(rows)
        return messages[tied[np.cumsum(counts) - counts + rng.integers(counts)]]

    return brute_force


def _true_wrong_bits(case: Case, code: Code, errors: int) -> NDArray[np.int64]:
    """For each frame."""
    decode, true_llrs, pieces = _ml_decoder(code), _with_levels_as_counted(case, code), list[Any]()
    while sum(map(np.count_nonzero, pieces)) < errors:
        first = PIECE * len(pieces)
        sent, llr = draw_frames(
            code, case.ebn0_db, PIECE, TRUTH_SEED, first, case.channel, quantize=case.quantize
        )
        pieces.append((decode(true_llrs(llr)) != sent @ code.extractor % 2).sum(axis=1))
    return np.concatenate(pieces)


def deviations(case: Case, errors: int) -> dict[str, float]:
    """They count in standard errors of the difference."""
    code = load_code(case.code)
    link: dict[str, Any] = {"channel": case.channel, "quantize": case.quantize}
    [point] = simulate(
        code, case.ebn0_db, ml=True, errors=errors, seed=SEED, sampling="plain", backend="cpu", **link
    )
    wrong_bits, found = _true_wrong_bits(case, code, errors), {"ml_share": point.ml_share}
    for rate, of_frames in ("fer", wrong_bits > 0), ("ber", wrong_bits / code.k):
        ours, truth = getattr(point, rate), float(of_frames.mean())
        error = float(of_frames.std()) * (1 / len(of_frames) + 1 / point.frames) ** 0.5
        found |= {rate: ours, f"true_{rate}": truth, f"{rate}_deviations": (ours - truth) / error}
    return found


def measure(run: Run, figure: Figure) -> None:
    for case in run.some(CASES):
        about = {"case": str(case), "ebn0_db": case.ebn0_db}
        figure.rows.append(about | deviations(case, run.size(ERRORS)))
