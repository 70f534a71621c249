"""The words that the other modules share.

A *pattern* is a set of positions to flip, held as an integer whose bit i stands for position i. A
*state* is a syndrome of the local checks, held the same way. Every list generator yields
(weight, pattern) in ascending order of that pair, so they all break ties alike.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Bits = NDArray[np.uint8]
Reals = NDArray[np.float64]

# (the state that each position adds, each position's weight, the state to reach) -> the list
ListGenerator = Callable[[Sequence[int], Sequence[float], int], Iterable[tuple[float, int]]]


def to_integer(bits: Bits) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def to_bits(pattern: int, length: int) -> Bits:
    packed = np.frombuffer(pattern.to_bytes(length // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=length, bitorder="little")


def hard_decisions(llr: ArrayLike) -> Bits:
    return (np.asarray(llr) < 0).astype(np.uint8)


def reliabilities(llr: ArrayLike) -> Reals:
    """|LLR|, with infinity made finite so that it can be added and compared."""
    return np.minimum(np.abs(np.asarray(llr, np.float64)), float(np.finfo(np.float32).max))


def soft_weight(flips: Bits, reliability: Reals) -> float:
    """The paper's Gamma: how much less likely, in nats, the flips make a word."""
    return float(reliability[flips == 1].sum())
