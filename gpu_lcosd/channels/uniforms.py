"""Random numbers for frames that are made on the host."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Each frame has this many numbers.
COLUMN_BITS = 13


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
        starts = self.frames.astype(np.uint64)[:, None] << np.uint64(COLUMN_BITS)
        mixed = starts + np.arange(first, first + count, dtype=np.uint64)
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed += np.uint64(self.key)
        for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
            mixed ^= mixed >> np.uint64(shift)
            mixed *= np.uint64(factor)
        mixed ^= mixed >> np.uint64(31)
        return ((mixed >> np.uint64(12)).view(np.int64) + 0.5) * 2.0**-52


def choose(cumulative: NDArray[np.floating], uniforms: NDArray[np.float64]) -> NDArray[np.intp]:
    """Indices, each drawn in proportion to its step in `cumulative`."""
    return np.searchsorted(cumulative[:-1], uniforms * cumulative[-1], side="right")
