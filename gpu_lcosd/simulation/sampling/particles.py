"""Particles: frames that find their own way to a hard right part, knowing nothing of the code's kind.

A crowd of them climbs a ladder of levels by sequential Monte Carlo. At each step the likelier ones multiply,
and then all take a random walk. They show the basis tilts what to imitate. In a pilot they also meet the
errors that the mixture would seldom draw, which is the sampler's check of its own coverage.

One climb serves the nearby points of a curve, since a change of the SNR is only one more such step.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._util.clock import check_time
from ...channels.reliability import Reals
from ...channels.uniforms import Uniforms, choose
from .families import Tables
from .ladder import BasisTilts, Ladder

CROWD = 256
SWEEPS = 2
# A step up leaves at least this share of the crowd, in effect.
LEAST_SURVIVING = 0.6
# And a step to another SNR this share.
LEAST_CARRIED = 0.5
MOST_HALVINGS = 7
EVEN_BLOCKS = 8


@dataclass(frozen=True, eq=False)
class Particles:
    """A crowd for each level of a ladder. In a pilot, each frame of a particle gets fresh signs."""

    ladder: Ladder
    cells: NDArray[np.int16]  # by level, particle and position
    log_bounds: Reals  # by level and particle
    log_means: Reals  # for each level, ln of the mean of the bound over the channel's frames

    def __len__(self) -> int:
        return len(self.cells)

    def likeness(self) -> Reals:
        return self.ladder.likeness()

    def tables(self) -> Tables:
        return self.ladder.tables() | {"crowd": CROWD, "crowds": self.cells, "log_means": self.log_means}

    def carried_to(self, ladder: Ladder, key: int, threads: int | None) -> "Particles | None":
        """At another SNR, where each reliability keeps its quantile. None if too few would survive."""
        below = self.ladder.hardness.grid.shares_below
        cell_for = choose(ladder.hardness.grid.shares_below[1:], (below[:-1] + below[1:]) / 2).astype(
            np.int32
        )
        crowds, log_bounds, log_means = [], [], []
        for number, (level, crowd) in enumerate(zip(ladder.levels, cell_for[self.cells], strict=True)):
            after = ladder.hardness.log_bounds(
                ladder.bases.walk(crowd, ladder.hardness, 0.0, 0, key, threads), level
            )
            log_gains = after - self.log_bounds[number]
            if _surviving(log_gains) < LEAST_CARRIED:
                return None
            chosen = _multiplied(log_gains, key, number)
            crowds.append(crowd[chosen])
            log_bounds.append(after[chosen])
            log_means.append(self.log_means[number] + _log_mean(log_gains))
        return Particles(ladder, np.array(crowds, np.int16), np.array(log_bounds), np.array(log_means))

    def imitation(self, threads: int | None) -> BasisTilts:
        """The tilts whose steps are on average as long as the particles'."""
        bases, grid = self.ladder.bases, self.ladder.hardness.grid
        within_cells = Uniforms(0, np.arange(CROWD)).columns(0, bases.n)
        places = (self.cells + within_cells).reshape(-1, bases.n)
        picks = bases.picks(places, threads)
        steps = np.diff(grid.depth_at(picks.of(places)), axis=1, prepend=0) * picks.live
        starts = _block_starts(bases.size)
        lengths = np.diff(starts, append=bases.size)
        in_blocks = np.add.reduceat(steps.reshape(len(self), CROWD, -1).mean(axis=1), starts, axis=1)
        return BasisTilts(self.ladder, np.repeat(np.minimum(lengths / in_blocks, 1), lengths, axis=1))


def _block_starts(picks: int) -> NDArray[np.intp]:
    """Neighbouring picks share a rate, which a small crowd can then tell. It changes fastest at the ends."""
    near = 2 ** np.arange(int(math.log2(max(picks / EVEN_BLOCKS, 1))) + 1)
    starts = np.concatenate([np.arange(EVEN_BLOCKS) * picks // EVEN_BLOCKS, near, picks - near])
    return np.unique(starts[starts < picks])


def climb(ladder: Ladder, key: int, threads: int | None) -> Particles:
    bases, hardness = ladder.bases, ladder.hardness
    uniforms = Uniforms(key, np.arange(CROWD)).columns(0, bases.n)
    crowd = choose(hardness.grid.shares_below[1:], uniforms).astype(np.int32)
    sums = bases.walk(crowd, hardness, 0.0, 0, key, threads)
    reached, log_mean, steps = 0.0, 0.0, 0
    crowds, log_bounds, log_means = [], [], []
    for level in ladder.levels:
        while reached < level:
            check_time()
            steps += 1
            reached, log_gains = _next_step(ladder, sums, reached, level)
            log_mean += _log_mean(log_gains)
            crowd = crowd[_multiplied(log_gains, key, steps)]
            sums = bases.walk(crowd, hardness, reached, SWEEPS, (key + steps) % 2**64, threads)
        crowds.append(crowd.astype(np.int16))
        log_bounds.append(hardness.log_bounds(sums, level))
        log_means.append(log_mean)
    return Particles(ladder, np.array(crowds), np.array(log_bounds), np.array(log_means))


def _next_step(ladder: Ladder, sums: Reals, reached: float, level: float) -> tuple[float, Reals]:
    """The highest level on the way that enough particles survive, and how ln of each one's bound changes."""
    before = ladder.hardness.log_bounds(sums, reached)
    for halvings in range(MOST_HALVINGS + 1):
        trial = level if halvings == 0 else reached + (level - reached) / 2**halvings
        log_gains = ladder.hardness.log_bounds(sums, trial) - before
        if _surviving(log_gains) >= LEAST_SURVIVING:
            break
    return trial, log_gains


def _surviving(log_gains: Reals) -> float:
    gains = np.exp(log_gains - log_gains.max())
    return float(gains.mean() ** 2 / (gains**2).mean())


def _log_mean(log_gains: Reals) -> float:
    return float(np.logaddexp.reduce(log_gains)) - math.log(CROWD)


def _multiplied(log_gains: Reals, key: int, step: int) -> NDArray[np.intp]:
    """The particles that make the next crowd."""
    evenly = (np.arange(CROWD) + Uniforms(key, np.array([CROWD + step])).column(0)) / CROWD
    return choose(np.cumsum(np.exp(log_gains - log_gains.max())), evenly)
