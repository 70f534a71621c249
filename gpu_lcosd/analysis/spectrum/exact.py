"""What can be proven of a spectrum."""

from math import comb

import numpy as np

from ...codes import Code


def macwilliams(dual_counts: list[int]) -> list[int]:
    """A code's counts by weight, from those of its dual, in whole numbers of any size."""
    n = len(dual_counts) - 1
    sums = [0] * (n + 1)
    for dual_weight, count in enumerate(dual_counts):
        # The Krawtchouk polynomials at this weight, by their recurrence.
        before, value = 0, count
        for weight in range(n + 1 if count else 0):
            sums[weight] += value
            following = ((n - 2 * dual_weight) * value - (n - weight + 1) * before) // (weight + 1)
            before, value = value, following
    return [total // sum(dual_counts) for total in sums]


def weight_divisor(code: Code) -> int:
    """1, 2 or 4: what the generator shows to divide every codeword's weight."""
    rows = code.generator.astype(np.float32)
    overlaps = (rows @ rows.T).astype(np.int64)
    if (np.diag(overlaps) % 2).any():
        return 1
    return 2 if (np.diag(overlaps) % 4).any() or (overlaps % 2).any() else 4


def random_code_distance(n: int, k: int) -> int:
    """Gilbert and Varshamov's: the weight at which a random code of this size expects its first word."""
    patterns = 0
    for weight in range(1, n + 1):
        patterns += comb(n, weight)
        if patterns >= 2 ** (n - k):
            return weight
    return n
