"""Adding a batch to a point's tally, up to the exact frame at which the point ends.

Frames are added in order, and floats one frame at a time. The counts after any frame are then the
same however the frames were cut into batches, and wherever those ran.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...channels.channel import Indices
from ...results.tally import Tally, WeightSums, cautious_squares
from ..batch import Batch, Outcomes


def add_batch(tally: Tally, batch: Batch, error_limit: int | None) -> Tally:
    """Adds the batch up to the frame that reaches the limit.

    If that frame lies within a group of several, this stops before the group, which the caller must
    run again in smaller ones.
    """
    counts = batch.outcomes.counts
    if tally.weights is None:
        history = None
        errors = tally.frame_errors + np.cumsum(counts["frame_errors"], dtype=np.float64)
    else:
        history = _weight_history(tally.weights, batch.outcomes)
        total = history["errors"][1:]
        squares = cautious_squares(
            history["squared_errors"], history["expected_squares"], history["largest"]
        )[1:]
        errors = total * total / np.where(squares > 0, squares, np.inf)
    rows = len(errors)
    if error_limit is not None and (reached := errors >= error_limit).any():
        rows = int(reached.argmax()) + (batch.group_bits == 0)
    frames = tally.frames + min(rows << batch.group_bits, batch.frames)
    weights, trace = None, tally.trace
    if history is not None:
        weights = WeightSums(**{name: float(values[rows]) for name, values in history.items()})
    if trace is not None:
        signatures = (each for each in batch.outcomes.signatures if each.frame < frames)
        trace = trace.extended(tally.frame_errors, signatures)
    # A counter that some of the frames lack is dropped, since its sum would be too low.
    kept = [name for name in counts if name in tally.counts or not tally.frames]
    if tally.unresolved:
        kept = list(tally.counts)
    return replace(
        tally,
        counts={name: tally.counts.get(name, 0) + int(counts[name][:rows].sum()) for name in kept},
        frames=frames,
        weights=weights,
        trace=trace,
        backends=tally.backends | {batch.backend},
    )


def add_rerun(tally: Tally, batch: Batch, frames: Indices) -> Tally:
    """Adds what more tries made of these unresolved frames. Each has been counted as a frame already."""
    assert tally.unresolved
    outcomes, left = batch.outcomes, batch.outcomes.counts["unresolved_frames"] > 0
    of_frames = {name: terms for name, terms in (outcomes.terms or {}).items() if np.ndim(terms)}
    added = add_batch(tally, replace(batch, outcomes=outcomes._replace(terms=of_frames)), None)
    weights = np.ones(len(frames)) if outcomes.weights is None else outcomes.weights
    unresolved = tally.unresolved.after(frames.tolist(), frames[left].tolist(), weights[left].tolist())
    return replace(added, frames=tally.frames, unresolved=unresolved)


def _weight_history(start: WeightSums, outcomes: Outcomes) -> dict[str, NDArray[np.float64]]:
    """For each field of `WeightSums`, its value after 0, 1, 2, ... more frames."""
    counts = outcomes.counts
    assert outcomes.weights is not None
    weights = outcomes.weights * (1 - counts.get("unresolved_frames", 0))
    missed = counts.get("list_misses", 0)
    terms = {
        "errors": weights,
        "squared_errors": weights * weights,
        "bit_errors": weights * counts["bit_errors"],
        "squared_bit_errors": weights**2 * counts["squared_bit_errors"],
        "code_bit_errors": weights * counts["code_bit_errors"],
        "ml_errors": weights * counts["ml_errors"],
        "list_misses": weights * missed,
        "squared_list_misses": (weights * missed) ** 2,
    }
    sums = np.empty((len(start), 1 + len(weights)))
    for row, name in zip(sums, WeightSums._fields, strict=True):
        row[0], row[1:] = getattr(start, name), terms.get(name, (outcomes.terms or {}).get(name, 0.0))
    history = dict(zip(WeightSums._fields, sums.cumsum(axis=1), strict=True))
    return history | {"largest": np.maximum.accumulate(np.append(start.largest, weights))}
