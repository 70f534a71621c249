"""Particles: frames that find their own way to a hard right part, knowing nothing of the code's kind.

A crowd of them climbs a ladder of levels by sequential Monte Carlo. At each step the likelier ones multiply,
and then all take a random walk. They show the basis tilts what to imitate. In a pilot they also meet the
errors that the mixture would seldom draw, which is the sampler's check of its own coverage.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..._util.clock import check_time
from ...analysis.tilts import SIZES
from ...channels.reliability import Reals
from ...channels.uniforms import Uniforms, choose
from .families import Tables
from .ladder import BasisTilts, Ladder

CROWD = 256
SWEEPS = 2
# A step up leaves at least this share of the crowd, in effect.
LEAST_SURVIVING = 0.6
MOST_HALVINGS = 7
EVEN_BLOCKS = 8


@dataclass(frozen=True, eq=False)
class Particles:
    """A crowd for each level of a ladder. In a pilot, each frame of a particle gets fresh signs."""

    ladder: Ladder
    cells: NDArray[np.int16]  # by level, particle and position
    log_means: Reals  # for each level, ln of the mean of the bound over the channel's frames

    def __len__(self) -> int:
        return len(self.cells)

    def likeness(self) -> Reals:
        return self.ladder.likeness()

    def _sizes(self, cells: NDArray[np.int16], uniforms: Uniforms) -> Reals:
        return (cells + uniforms.columns(SIZES, self.ladder.bases.n)) * self.ladder.hardness.grid.width

    def tables(self) -> Tables:
        return self.ladder.tables() | {"crowd": CROWD, "crowds": self.cells, "log_means": self.log_means}

    def imitation(self) -> BasisTilts:
        """The tilts whose steps are on average as long as the particles'."""
        bases, uniforms = self.ladder.bases, Uniforms(0, np.arange(self.cells.shape[1]))
        starts = _block_starts(bases.size)
        lengths, rates = np.diff(starts, append=bases.size), []
        for crowd in self.cells:
            sizes = self._sizes(crowd, uniforms)
            steps = self.ladder.steps(bases.picks(sizes), sizes).mean(axis=0)
            rates.append(np.repeat(np.minimum(lengths / np.add.reduceat(steps, starts), 1), lengths))
        return BasisTilts(self.ladder, np.array(rates))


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
    crowds, log_means = [], []
    for level in ladder.levels:
        while reached < level:
            check_time()
            steps += 1
            reached, log_gains = _next_step(ladder, sums, reached, level)
            log_mean += float(special.logsumexp(log_gains)) - math.log(CROWD)
            evenly = (np.arange(CROWD) + Uniforms(key, np.array([CROWD + steps])).column(0)) / CROWD
            crowd = crowd[choose(np.cumsum(np.exp(log_gains - log_gains.max())), evenly)]
            sums = bases.walk(crowd, hardness, reached, SWEEPS, (key + steps) % 2**64, threads)
        crowds.append(crowd.astype(np.int16))
        log_means.append(log_mean)
    return Particles(ladder, np.array(crowds), np.array(log_means))


def _next_step(ladder: Ladder, sums: Reals, reached: float, level: float) -> tuple[float, Reals]:
    """The highest level on the way that enough particles survive, and how ln of each one's bound changes."""
    before = ladder.hardness.log_bounds(sums, reached)
    for halvings in range(MOST_HALVINGS + 1):
        trial = level if halvings == 0 else reached + (level - reached) / 2**halvings
        log_gains = ladder.hardness.log_bounds(sums, trial) - before
        gains = np.exp(log_gains - log_gains.max())
        if gains.sum() ** 2 >= LEAST_SURVIVING * len(gains) * (gains**2).sum():
            break
    return trial, log_gains
