"""Adding a batch to a point's tally, up to the exact frame at which the point ends.

Frames are added in order, and floats one frame at a time. The counts after any frame are then the
same however the frames were cut into batches, and wherever those ran.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..backends.protocol import Counter
from ..results.tally import Tally, WeightSums, cautious_squares
from .batch import Batch, Outcomes


def add_batch(tally: Tally, batch: Batch, max_list: int, error_limit: int | None) -> Tally:
    """Adds the batch up to the frame that reaches the limit.

    If that frame lies within a group of several, this stops before the group, which the caller must
    run again in smaller ones.
    """
    counters = batch.outcomes.counters
    ranks = np.zeros(len(counters), np.int64) if batch.outcomes.ranks is None else batch.outcomes.ranks
    missed = ranks >= max_list
    if tally.weights is None:
        history = None
        errors = tally.frame_errors + np.cumsum(counters[:, Counter.FRAME_ERRORS], dtype=np.float64)
    else:
        history = _weight_history(tally.weights, batch.outcomes, missed)
        total = history["errors"][1:]
        squares = cautious_squares(
            history["squared_errors"], history["expected_squares"], history["largest"]
        )[1:]
        errors = total * total / np.where(squares > 0, squares, np.inf)
    rows = len(counters)
    if error_limit is not None and (reached := errors >= error_limit).any():
        rows = int(reached.argmax()) + (batch.group_bits == 0)
    sums = counters[:rows].sum(axis=0).tolist()
    weights = None
    if history is not None:
        weights = WeightSums(**{name: float(values[rows]) for name, values in history.items()})
    return replace(
        tally,
        frames=tally.frames + min(rows << batch.group_bits, batch.frames),
        frame_errors=tally.frame_errors + sums[Counter.FRAME_ERRORS],
        bit_errors=tally.bit_errors + sums[Counter.BIT_ERRORS],
        ml_errors=tally.ml_errors + sums[Counter.ML_ERRORS],
        searches=tally.searches + sums[Counter.SEARCHES],
        list_misses=tally.list_misses + int(missed[:rows].sum()),
        rank_sum=tally.rank_sum + int((ranks * ~missed)[:rows].sum()),
        erasures=tally.erasures + sums[Counter.ERASURES],
        undetected_errors=tally.undetected_errors + sums[Counter.UNDETECTED],
        weights=weights,
        backends=tally.backends | {batch.backend},
    )


def _weight_history(
    start: WeightSums, outcomes: Outcomes, missed: NDArray[np.bool_]
) -> dict[str, NDArray[np.float64]]:
    """For each field of `WeightSums`, its value after 0, 1, 2, ... more frames."""
    counters, weights = outcomes.counters, outcomes.weights
    assert weights is not None
    failed = weights * counters[:, Counter.FRAME_ERRORS]
    terms = {
        "errors": failed,
        "squared_errors": failed * failed,
        "bit_errors": weights * counters[:, Counter.BIT_ERRORS],
        "ml_errors": weights * counters[:, Counter.ML_ERRORS],
        "list_misses": weights * missed,
        "squared_list_misses": (weights * missed) ** 2,
    }
    for name in WeightSums._fields:
        terms.setdefault(name, np.broadcast_to((outcomes.terms or {}).get(name, 0.0), failed.shape))
    history = {name: np.cumsum(np.append(getattr(start, name), each)) for name, each in terms.items()}
    return history | {"largest": np.maximum.accumulate(np.append(start.largest, failed))}
