"""Positions that hold the same bit in every codeword, as rate matching makes them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from . import gf2
from .code import Code


@dataclass(frozen=True, eq=False)
class Repeats:
    merged: Code  # it has each bit once, and the same messages
    sources: NDArray[np.intp]  # for each of the n positions, its place in the merged code
    firsts: NDArray[np.intp]  # for each of those places, its first position


@lru_cache(maxsize=16)
def count_repeats(code: Code) -> int:
    """The positions that repeat an earlier one."""
    return code.n - len(set(gf2.to_integers(code.generator.T)))


@lru_cache(maxsize=4)
def repeats_of(code: Code) -> Repeats:
    places: dict[int, int] = {}
    sources = np.array(
        [places.setdefault(column, len(places)) for column in gf2.to_integers(code.generator.T)]
    )
    firsts = np.unique(sources, return_index=True)[1]
    return Repeats(Code.from_generator(code.generator[:, firsts], code.name), sources, firsts)
