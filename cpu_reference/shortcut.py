"""The efforts' shortcut: an easy frame is decoded as if its unreliable positions were erased.

Those are the positions below a *bar*. A codeword with two or more flips elsewhere weighs at least twice the
bar, so the search is among those with at most one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .patterns import Bits, hard_decisions, reliabilities, soft_weight, to_bits, to_integer
from .stopping import dai_threshold

MOST_CHECKS = 64
LARGEST_SHARE = 1.25
# The floats with four bits of fraction, from 3.25 to 50.
BARS = [(1 + step % 16 / 16) * 2 ** (step // 16) for step in range(26, 90)]


@dataclass(frozen=True)
class NearWord:
    codeword: Bits
    soft_weight: float
    bar: float
    expected: float  # the weight that the erased positions are expected to have

    def passes(self, share: float) -> bool:
        """With a share of 0, it is proven ML."""
        return self.soft_weight <= 2 * self.bar + share * self.expected


def near_word(parity_check: Bits, llr: ArrayLike, most_erased: int) -> NearWord | None:
    """The lightest codeword with at most one flip that is not erased, if exactly one is the lightest."""
    reliability, hard = reliabilities(llr), hard_decisions(llr)
    bar = max((bar for bar in BARS if (reliability < bar).sum() <= most_erased), default=None)
    if bar is None or len(parity_check) > MOST_CHECKS:
        return None
    columns = [to_integer(column) for column in parity_check.T]
    sums: list[tuple[int, int]] = []  # of erased columns, in echelon form, each with its positions

    def reduced(checks: int, flips: int) -> tuple[int, int]:
        for column, positions in sums:
            if checks ^ column < checks:
                checks, flips = checks ^ column, flips ^ positions
        return checks, flips

    for position in np.flatnonzero(reliability < bar).tolist():
        sums.append(reduced(columns[position], 1 << position))
        if sums[-1][0] == 0:  # the erased positions hold a whole codeword
            return None
    syndrome, others = to_integer(parity_check @ hard % 2), np.flatnonzero(reliability >= bar).tolist()
    starts = [(syndrome, 0), *((syndrome ^ columns[position], 1 << position) for position in others)]
    patterns = [
        to_bits(flips, len(hard)) for failed, flips in (reduced(*each) for each in starts) if not failed
    ]
    weights = [soft_weight(pattern, reliability) for pattern in patterns]
    if not weights or weights.count(lightest := min(weights)) > 1:
        return None
    codeword = hard ^ patterns[weights.index(lightest)]
    return NearWord(codeword, lightest, bar, dai_threshold(reliability[reliability < bar]))
