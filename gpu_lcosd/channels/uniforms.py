"""Random numbers for frames that are made on the host."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Each frame has this many numbers.
COLUMN_BITS = 13
# The column of a channel's key that decides whether a mirror score counts as an error.
COIN = 64


@dataclass(frozen=True)
class Uniforms:
    """A table with a row for each frame. An entry depends on the key, the frame and the column alone.

    It is SplitMix64 (Steele, Lea and Flood) on a counter, so any part of it can be made at once, and no
    release of NumPy can change it.
    """

    key: int
    frames: NDArray[np.integer]

    def __len__(self) -> int:
        return len(self.frames)

    def rows(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Uniforms":
        return Uniforms(self.key, self.frames[chosen])

    def column(self, index: int) -> NDArray[np.float64]:
        return self.columns(index, 1)[:, 0]

    def columns(self, first: int, count: int) -> NDArray[np.float64]:
        """Shape (frames, count), strictly between 0 and 1."""
        step = np.uint64(0x9E3779B97F4A7C15)
        starts = (self.frames.astype(np.uint64) << np.uint64(COLUMN_BITS)) * step + np.uint64(self.key)
        mixed = starts[:, None] + np.arange(first, first + count, dtype=np.uint64) * step
        shifted = np.empty_like(mixed)
        for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
            mixed ^= np.right_shift(mixed, np.uint64(shift), out=shifted)
            mixed *= np.uint64(factor)
        mixed ^= np.right_shift(mixed, np.uint64(31), out=shifted)
        # The top 52 bits become the fraction of a float from 1 to 2.
        mixed >>= np.uint64(12)
        mixed |= np.float64(1).view(np.uint64)
        return np.subtract(mixed.view(np.float64), 1 - 2.0**-53, out=shifted.view(np.float64))


def choose(cumulative: NDArray[np.floating], uniforms: NDArray[np.float64]) -> NDArray[np.intp]:
    """Indices, each drawn in proportion to its step in `cumulative`."""
    return np.searchsorted(cumulative[:-1], uniforms * cumulative[-1], side="right")
