"""Frames whose right parts are hard, at a ladder of levels, with their densities.

The ideal reliabilities for a level have the channel's density times Chernoff's bound on reaching that level.
Particles have that density, but only as far as a random walk can be trusted. `BasisTilts` imitate them with a
density that is exact, and so they alone make frames that are counted.

A reliability's *depth* is -ln of the chance that a bit is less reliable. On the channel, the depth grows from
one pick to the next by an exponential step, whose rate is the number of live bits. A basis tilt slows those
rates down. It thus weakens just the bits that the code puts in the right part, however deep they lie.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis.tilts import PLACES, SIGNS, SIZES, SURVIVAL
from ...channels.reliability import Reals
from ...channels.uniforms import Uniforms
from .bases import Bases, Indices, Picks
from .hardness import Hardness

# Further columns of a frame's uniforms.
STEPS, RIGHT_SIGNS = 4096, 5120


class Sighting(NamedTuple):
    """What the densities of some frames depend on. The last two have a row for each level."""

    steps: Reals  # of the depth from pick to pick, as multiples of their mean on the channel
    log_bounds: Reals
    log_shortfalls: Reals  # the strength, times how far the hardness lies below the level


@dataclass(frozen=True, eq=False)
class Ladder:
    bases: Bases
    hardness: Hardness
    levels: Sequence[float]

    def likeness(self) -> Reals:
        rungs = np.arange(len(self.levels))
        return np.exp(-np.abs(rungs - rungs[:, None]) / 1.5)

    def steps(self, picks: Picks, sizes: Reals) -> Reals:
        return np.diff(self.hardness.grid.depth_of(picks.of(sizes)), axis=1, prepend=0) * picks.live

    def signs(
        self, members: NDArray[np.intp], sizes: Reals, uniforms: Uniforms
    ) -> tuple[Reals, NDArray[np.bool_]]:
        """The LLRs of right parts with these reliabilities, and which of the frames are not dropped."""
        hardness, levels = self.hardness, np.array(self.levels)[members]
        cells = hardness.grid.cell(sizes)
        strength, _ = hardness.bound(hardness.sums_of_gains(cells), levels)
        wrong = (
            uniforms.columns(RIGHT_SIGNS, self.bases.size) < hardness.wrong_chances[strength[:, None], cells]
        )
        excess = hardness.excess(strength, cells, wrong, levels)
        return np.where(wrong, -sizes, sizes), uniforms.column(SURVIVAL) < np.exp(-np.maximum(excess, 0))

    def filled_in(self, sizes: Reals, positions: Indices, right: Reals, uniforms: Uniforms) -> Reals:
        """Whole frames: the right parts at these positions, and the channel's own signs elsewhere."""
        grid = self.hardness.grid
        wrong = uniforms.columns(SIGNS, self.bases.n) < grid.wrong_chance[0, grid.cell(sizes)]
        llr = np.where(wrong, -sizes, sizes)
        np.put_along_axis(llr, positions, right, axis=1)
        return llr

    def sight(self, llr: Reals) -> Sighting:
        hardness, sizes = self.hardness, np.abs(llr)
        picks = self.bases.picks(sizes)
        right = picks.of(llr)
        cells, wrong = hardness.grid.cell(np.abs(right)), right < 0
        sums = hardness.sums_of_gains(cells)
        log_bounds, log_shortfalls = np.empty((2, len(self.levels), len(llr)))
        for row, level in enumerate(self.levels):
            strength, log_bounds[row] = hardness.bound(sums, level)
            log_shortfalls[row] = np.maximum(-hardness.excess(strength, cells, wrong, level), 0)
        return Sighting(self.steps(picks, sizes), log_bounds, log_shortfalls)


@dataclass(frozen=True, eq=False)
class BasisTilts:
    """A tilt for each level of a ladder."""

    ladder: Ladder
    rates: Reals  # by level and pick, as shares of the channel's

    def __len__(self) -> int:
        return len(self.rates)

    def likeness(self) -> Reals:
        return self.ladder.likeness()

    def draw(self, members: NDArray[np.intp], uniforms: Uniforms) -> tuple[NDArray[np.intp], Reals]:
        ladder, bases, grid = self.ladder, self.ladder.bases, self.ladder.hardness.grid
        # Every live bit is as likely to be picked next, so any random order gives the picks.
        picks = bases.picks(uniforms.columns(PLACES, bases.n))
        steps = -np.log(uniforms.columns(STEPS, bases.size)) / (picks.live * self.rates[members])
        depths = np.cumsum(steps, axis=1)
        right, survives = ladder.signs(members, grid.size_at(depths), uniforms)
        kept, uniforms = np.flatnonzero(survives), uniforms.rows(survives)
        # A bit that is no longer live goes on as on the channel.
        ends = np.take_along_axis(np.pad(depths[kept], ((0, 0), (1, 0))), picks.lifetimes[kept], axis=1)
        sizes = grid.size_at(ends - np.log(uniforms.columns(SIZES, bases.n)))
        return kept, ladder.filled_in(sizes, picks.positions[kept], right[kept], uniforms)

    def log_ratios(self, llr: Reals) -> Reals:
        seen = self.ladder.sight(llr)
        by_steps = np.log(self.rates).sum(axis=1)[:, None] - np.einsum(
            "tj,fj->tf", self.rates - 1, seen.steps
        )
        by_signs = -seen.log_bounds - seen.log_shortfalls
        grid = self.ladder.hardness.grid
        by_cells = grid.log_cells_over_exact(llr) - self.ladder.bases.n * np.log(grid.below[-1])
        return by_steps + by_signs + by_cells
