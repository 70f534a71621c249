"""The bits on which the decoder lists its patterns: kernels/bases, from the host's side.

They are the frame's *right part*: its most reliable basis, and the `delta` most reliable other bits. On a
random code those are nearly the k + delta most reliable bits. On other codes they can reach far deeper.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._util.processor import on_the_cpu
from ...channels.reliability import Reals
from ...codes import Code, gf2
from .hardness import Hardness

Indices = NDArray[np.int32]


class Picks(NamedTuple):
    """A row for each frame. A bit is *live* while it could still be picked for the right part."""

    positions: Indices  # of the right part, the most reliable first
    live: Indices  # how many bits were live before each pick
    lifetimes: Indices  # for each of the n positions: after how many picks it was no longer live

    def of(self, values: Reals) -> Reals:
        return np.take_along_axis(values, self.positions, axis=1)


@dataclass(frozen=True, eq=False)
class Bases:
    generator: gf2.Bits
    units: Indices  # the columns on which the generator has an identity
    delta: int

    @classmethod
    def of(cls, code: Code, delta: int) -> "Bases":
        generator, units = gf2.reduce_rows(code.generator)
        return cls(np.ascontiguousarray(generator), np.array(units, np.int32), delta)

    @property
    def n(self) -> int:
        return self.generator.shape[1]

    @property
    def size(self) -> int:
        """The number of bits in a right part."""
        return len(self.generator) + self.delta

    def picks(self, reliabilities: Reals, threads: int | None = 1) -> Picks:
        order = np.argsort(-reliabilities, axis=1).astype(np.int32)
        picks = Picks(*(np.empty((len(order), width), np.int32) for width in (self.size, self.size, self.n)))
        _native.pick(*on_the_cpu(threads), self.generator, self.units, self.delta, order, *picks)
        return picks

    def walk(
        self, particles: Indices, hardness: Hardness, level: float, sweeps: int, key: int, threads: int | None
    ) -> Reals:
        """Moves the particles' cells in place, at this level's density. Returns their sums of gains."""
        grid, sums = hardness.grid, np.empty((len(particles), _native.STRENGTHS))
        on_code = (*on_the_cpu(threads), self.generator, self.units, self.delta)
        density = (grid.log_plain_folded, grid.shares_below[1:], hardness.gains, hardness.strengths * level)
        moves = (round(grid.deviation / grid.width), sweeps, key)
        _native.walk(*on_code, *density, *moves, particles, sums)
        return sums
