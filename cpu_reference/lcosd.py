"""Ordered statistics decoding with local constraints: the paper's Algorithm 2."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from .basis import Partition, partition
from .patterns import Bits, ListGenerator, hard_decisions, reliabilities, soft_weight, to_bits, to_integer
from .slva import slva
from .stopping import dai_threshold, ideal_threshold, should_stop


@dataclass(frozen=True)
class Candidate:
    codeword: Bits
    partial_weight: float  # Gamma(e_R), on the most reliable bits
    soft_weight: float  # Gamma(e)


@dataclass(frozen=True)
class Decision:
    codeword: Bits
    soft_weight: float
    searches: int
    proven_ml: bool
    examined: tuple[Candidate, ...] = field(default=(), repr=False, compare=False)


def candidates(parts: Partition, llr: ArrayLike, generator: ListGenerator = slva) -> Iterator[Candidate]:
    """Yield every codeword, in ascending weight on the most reliable bits."""
    reliability, hard = reliabilities(llr), hard_decisions(llr)
    local_columns = [to_integer(column) for column in parts.p2.T]
    for partial, pattern in generator(local_columns, reliability[parts.right].tolist(), to_integer(parts.s2)):
        flips = np.zeros_like(hard)
        flips[parts.right] = right = to_bits(pattern, len(parts.right))
        flips[parts.left] = left = (parts.s1 + parts.p1 @ right) % 2
        yield Candidate(hard ^ flips, partial, partial + soft_weight(left, reliability[parts.left]))


def search(
    stream: Iterable[Candidate], threshold: float | None, codeword_count: int, min_list: int = 1
) -> Decision:
    """Keep the lightest candidate until the rule, or the end of the stream, stops the search.

    Algorithm 2 starts from the all-zero codeword. That would hide every miss when all-zero is sent,
    so this starts with no candidate.
    """
    best = last = Candidate(np.empty(0, np.uint8), math.inf, math.inf)
    examined = []
    for last in stream:
        examined.append(last)
        if last.soft_weight < best.soft_weight:
            best = last
        if threshold is None or len(examined) < min_list:
            continue
        if should_stop(best.soft_weight, last.partial_weight, threshold):
            break
    proven = best.soft_weight <= last.partial_weight or len(examined) == codeword_count
    return Decision(best.codeword, best.soft_weight, len(examined), proven, tuple(examined))


def lc_osd(
    parity_check: ArrayLike,
    llr: ArrayLike,
    delta: int,
    max_list: int,
    stop: str | float = "dai",
    generator: ListGenerator = slva,
    sent: Bits | None = None,
    min_list: int = 1,
) -> Decision:
    """Decode one frame. `stop` is "dai", "trivial", "none", "ideal" (with `sent`) or a threshold.

    The rule waits until `min_list` candidates have been examined.

    >>> hamming = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
    >>> lc_osd(hamming, [-2, 3, 4, -6, 7, 10, 14], delta=1, max_list=4).codeword.tolist()
    [1, 0, 0, 1, 1, 0, 0]
    """
    parts = partition(parity_check, llr, delta)
    left_reliability = reliabilities(llr)[parts.left]
    if stop == "dai":
        threshold: float | None = dai_threshold(left_reliability)
    elif stop == "ideal":
        if sent is None:
            raise ValueError("the ideal rule needs the sent codeword")
        threshold = ideal_threshold((hard_decisions(llr) ^ sent)[parts.left], left_reliability)
    else:
        threshold = None if stop == "none" else 0.0 if stop == "trivial" else float(stop)
    k = len(parts.right) - delta
    return search(islice(candidates(parts, llr, generator), max_list), threshold, 2**k, min_list)
