"""The start of each frame's list in its exact order, from kernels that compare rounded weights."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..codes.gf2 import Bits
from .arrays import to_float32

# The lists are sorted by copying, so many bytes at a time.
SORTED_BYTES = 1 << 18


class Lists(NamedTuple):
    """`Lists` in kernels/shape/job.hpp."""

    codewords: Bits
    partial_weights: NDArray[np.float64]

    @classmethod
    def empty(cls, llr_shape: tuple[int, ...], size: int) -> "Lists":
        frames, n = llr_shape
        return cls(np.empty((frames, size, n), np.uint8), np.empty((frames, size)))


def ordered_candidates(
    list_frames: Callable[[NDArray[np.float32], int], Lists], llr: NDArray[Any], size: int
) -> Bits:
    """For LLRs of shape (frames, n), and a size of at most 2^k."""
    llr = to_float32(llr)
    codewords, weights = list_frames(llr, size)
    frames = np.flatnonzero(_is_coarse(llr, weights))
    while len(frames):
        lowered = _lowered(llr[frames], weights[frames].max(axis=1, keepdims=True))
        codewords[frames], weights[frames] = list_frames(lowered, size)
        frames = frames[_is_coarse(lowered, weights[frames])]
    order, step = np.argsort(weights, axis=1, kind="stable"), max(SORTED_BYTES // (size * llr.shape[1]), 1)
    for first in range(0, len(llr), step):
        some, rows = codewords[first : first + step], order[first : first + step]
        some[:] = some.reshape(-1, llr.shape[1]).take(rows + size * np.arange(len(rows))[:, None], axis=0)
    return codewords


def _sizes(llr: NDArray[np.float32]) -> NDArray[np.float64]:
    return np.minimum(np.abs(llr), np.finfo(np.float32).max).astype(np.float64)


def _is_coarse(llr: NDArray[np.float32], weights: NDArray[np.float64]) -> NDArray[np.bool_]:
    """A bit far heavier than the whole list costs the others their resolution."""
    last = weights.max(axis=1)
    return (last > 0) & (_sizes(np.abs(llr).max(axis=1)) > 64 * last)


def _lowered(llr: NDArray[np.float32], last_weights: NDArray[np.float64]) -> NDArray[np.float32]:
    """A lowered bit keeps its rank among the others, since that decides the basis."""
    sizes = _sizes(llr)
    ranks = np.argsort(np.argsort(sizes, axis=1, kind="stable"), axis=1)
    lowered = 2 * last_weights * (1 + ranks / llr.shape[1])
    return np.where(sizes > 2 * last_weights, np.copysign(lowered, llr), llr).astype(np.float32)
