"""Counting errors."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..channels import Frames
from .answer import Answer
from .failures import Failures, bit_errors, invalid_words, ml_errors

# By counter, a number for each frame or each group of frames.
Counts = dict[str, NDArray[np.int64]]

# Each gives a whole number for every failed frame, or None where it does not apply.
COUNTERS: dict[str, Callable[[Failures], NDArray[Any] | None]] = {
    "bit_errors": bit_errors,
    "ml_errors": ml_errors,
    "invalid_words": invalid_words,
}
# kernels/frame/frame.hpp counts the first two, and its words are all valid.
KERNELS_COUNT = ("bit_errors", "ml_errors", "invalid_words")
# A decoder of the user's may not give these itself.
RESERVED_COUNTERS = (*COUNTERS, "frame_errors", "erasures", "undetected_errors", "list_misses", "rank_sum")


def kernels_count_all() -> bool:
    """Whether the fused kernel gives every count that `score` does."""
    return all(name in KERNELS_COUNT for name in COUNTERS)


def score(frames: Frames, answer: Answer) -> Counts:
    failures = Failures(frames, answer)
    counts = {"frame_errors": failures.failed, **answer.counts}
    for name, counter in COUNTERS.items():
        if (values := counter(failures)) is not None:
            counts[name] = np.zeros(len(failures.failed), np.int64)
            counts[name][failures.failed] = values
    if answer.erased is not None:
        counts |= {"erasures": answer.erased, "undetected_errors": failures.failed & ~answer.erased}
    return {name: values.astype(np.int64, copy=False) for name, values in counts.items()}


def joined_counts(parts: Sequence[Counts]) -> Counts:
    """A counter that some of the frames lack is left out, since its sum would be too low."""
    shared = [name for name in parts[0] if all(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts]) for name in shared}
