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

import numpy as np

from ...channels.reliability import Reals
from .bases import Bases
from .families import Kind, Tables, common_tables
from .hardness import Hardness


@dataclass(frozen=True, eq=False)
class Ladder:
    bases: Bases
    hardness: Hardness
    levels: Sequence[float]

    def likeness(self) -> Reals:
        rungs = np.arange(len(self.levels))
        return np.exp(-np.abs(rungs - rungs[:, None]) / 1.5)

    def tables(self) -> Tables:
        bases, hardness = self.bases, self.hardness
        return (
            common_tables(Kind.LADDER, len(self.levels), bases.n, hardness.grid)
            | {"generator": bases.generator, "units": bases.units, "delta": bases.delta}
            | {name: getattr(hardness, name) for name in ("strengths", "scores", "wrong_chances", "gains")}
            | {"levels": np.array(self.levels, np.float64)}
        )


@dataclass(frozen=True, eq=False)
class BasisTilts:
    """A tilt for each level of a ladder."""

    ladder: Ladder
    rates: Reals  # by level and pick, as shares of the channel's

    def __len__(self) -> int:
        return len(self.rates)

    def likeness(self) -> Reals:
        return self.ladder.likeness()

    def tables(self) -> Tables:
        return self.ladder.tables() | {
            "crowd": 0,
            "rates": self.rates,
            "log_means": np.log(self.rates).sum(axis=1),
        }
