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

from ... import _native
from ...analysis.tilts import CELLS, RHOS, Grid, grid_of
from ...channels.reliability import Reals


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

    def log_bounds(self, sums: Reals, level: float) -> Reals:
        """From the sums of some right parts' gains, ln of the bound on their chance of reaching the level."""
        return (sums - level * self.strengths).min(axis=1)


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
