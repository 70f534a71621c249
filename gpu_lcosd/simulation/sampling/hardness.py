"""How hard a frame is for a decoder, and signs that make it so.

A frame's *hardness* is a sum of scores over its right part. A list goes by ln Z, of `analysis.tilts`, and
classic OSD by the number of wrong bits. Given the reliabilities, a tilt draws the signs in proportion to
p exp(strength * hardness). It takes the strength at which Chernoff's bound on reaching its *level* is least.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ... import _native
from ...analysis.tilts import CELLS, RHOS, Grid, grid_of
from ...channels.reliability import Reals

Cells = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Hardness:
    grid: Grid
    counts_errors: bool
    strengths: Reals
    scores: Reals  # by strength, cell, and whether the bit is wrong
    wrong_chances: Reals  # by strength and cell
    gains: Reals  # by cell and strength: ln of the mean of exp(strength * score), over a bit's sign

    def __reduce__(self) -> tuple[Callable[..., "Hardness"], tuple[Any, ...]]:
        """A worker makes the tables once, where they would travel with every batch."""
        return hardness_of, (self.grid.sigma, self.counts_errors)

    def sums_of_gains(self, cells: Cells) -> Reals:
        """With shape (frames, strengths), for the cells of right parts."""
        starts = np.arange(len(cells) + 1) * cells.shape[1]
        return (
            sparse.csr_array((np.ones(cells.size), cells.ravel(), starts), (len(cells), CELLS)) @ self.gains
        )

    def bound(self, sums: Reals, level: float | Reals) -> tuple[Cells, Reals]:
        """Each frame's strength, as an index, and ln of the bound on its chance of reaching the level."""
        log_bounds = sums - np.multiply.outer(level, self.strengths)
        best = log_bounds.argmin(axis=1)
        return best, log_bounds[np.arange(len(sums)), best]

    def excess(self, strength: Cells, cells: Cells, wrong: NDArray[np.bool_], level: float | Reals) -> Reals:
        """The strength, times how far each frame's hardness lies above the level."""
        scores = self.scores.ravel()[2 * CELLS * strength[:, None] + (2 * cells + wrong)]
        return self.strengths[strength] * (scores.sum(axis=1) - level)


@lru_cache(maxsize=4)
def hardness_of(sigma: float, counts_errors: bool) -> Hardness:
    grid = grid_of(sigma)
    if counts_errors:
        strengths = np.linspace(0, grid.mean + 3 * grid.deviation + 5, _native.STRENGTHS)
        scores = np.tile([0.0, 1.0], (len(strengths), CELLS, 1))
    else:
        kept = np.append(0, np.arange(1 - _native.STRENGTHS, 0))
        strengths, scores = RHOS[kept], grid.log_z[kept]
    log_tilted = grid.log_density - grid.log_plain_folded[:, None] + strengths[:, None, None] * scores
    gains = np.logaddexp(log_tilted[..., 0], log_tilted[..., 1])
    gains[0] = 0
    wrong_chances = np.exp(log_tilted[..., 1] - gains)
    return Hardness(grid, counts_errors, strengths, scores, wrong_chances, np.ascontiguousarray(gains.T))
