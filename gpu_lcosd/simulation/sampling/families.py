"""Drawing a mixture's frames, and finding their densities: kernels/mixture, from the host's side."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._util.processor import on_the_cpu
from ...analysis.tilts import Grid
from ...channels.channel import Indices
from ...channels.reliability import Reals
from ...codes.gf2 import Bits

Tables = dict[str, Any]


class Kind(IntEnum):
    """`FamilyKind` in kernels/mixture/jobs.hpp."""

    WHOLE_TILTS = 0
    LADDER = 1
    CONTESTS = 2


class Family(Protocol):
    """Some parts of a mixture that are of one kind."""

    def __len__(self) -> int: ...

    def likeness(self) -> Reals:
        """For each pair of them, from 0 to 1: how nearly the second draws the frames of the first."""

    def tables(self) -> Tables:
        """By their names in kernels/mixture/jobs.hpp."""


def common_tables(kind: Kind, count: int, n: int, grid: Grid) -> Tables:
    of_grid = {
        name: getattr(grid, name) for name in ("mean", "deviation", "width", "log_density", "shares_below")
    }
    of_grid |= {"log_mass": float(np.log(grid.below[-1])), "wrong_chance": grid.wrong_chance[0]}
    return {"kind": int(kind), "count": count, "n": n, **of_grid}


class Drawn(NamedTuple):
    """A row for each frame. Only those that a tilt did not drop have LLRs."""

    is_kept: NDArray[np.bool_]
    llr: Reals
    rivals: Bits  # zero for a frame from a tilt


class Densities(NamedTuple):
    """Of the frames that are not dropped, over the channel's."""

    log_ratios: Reals  # a row for each part
    log_mixture: Reals
    last_share: Reals  # of the mixture's density, which the last family has


def draw(
    families: Sequence[Family], key: int, indices: Indices, parts: NDArray[np.intp], threads: int | None
) -> Drawn:
    """Frame `indices[i]` comes from part `parts[i]`, as they count through the families."""
    tables = [family.tables() for family in families]
    shape = len(indices), tables[0]["n"]
    drawn = Drawn(np.zeros(len(indices), np.bool_), np.empty(shape), np.zeros(shape, np.uint8))
    _native.draw_mixture(
        *on_the_cpu(threads), tables, key, indices, parts, drawn.llr, drawn.rivals, drawn.is_kept
    )
    return drawn


def densities(
    families: Sequence[Family],
    shares: Reals,
    llr: Reals,
    rows: NDArray[np.intp],
    words: Bits,
    threads: int | None,
) -> Densities:
    """For these rows of `llr`, on which the decoder gave these words."""
    log_ratios, sums = np.empty((len(rows), len(shares))), np.empty((2, len(rows)))
    tables = [family.tables() for family in families]
    _native.weigh_mixture(*on_the_cpu(threads), tables, np.log(shares), llr, rows, words, log_ratios, sums)
    return Densities(log_ratios.T, *sums)
