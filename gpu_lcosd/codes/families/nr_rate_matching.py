"""What the polar codes of 5G NR share: their lengths and rate matching (3GPP TS 38.212, 5.3.1 and 5.4.1).

The standard's E is our n, and its A our k. Its N is the length of the *mother* code, and its K the `bits` of
a message and its CRC.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .polar import nr_order

# Table 5.4.1.1-1
SUB_BLOCKS = [0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19]
SUB_BLOCKS += [12, 20, 13, 21, 14, 22, 15, 23, 24, 25, 26, 28, 27, 29, 30, 31]


def mother_length(n: int, bits: int) -> int:
    length = 1 << (n - 1).bit_length()
    if 16 * n <= 9 * length and 16 * bits < 9 * n:
        length //= 2
    return max(min(length, 1 << (8 * bits - 1).bit_length()), 32)


def rate_matching(n: int, bits: int, mother: int) -> tuple[NDArray[np.intp], list[int]]:
    """The mother code's positions that are sent, in order; and its usable indices, the most reliable last."""
    interleaved, unusable = np.arange(mother).reshape(32, -1)[SUB_BLOCKS].ravel(), set[int]()
    if n >= mother:  # repetition
        sent = np.resize(interleaved, n)
    elif 16 * bits > 7 * n:  # shortening
        sent, unusable = interleaved[:n], set(interleaved[n:].tolist())
    else:  # puncturing
        weakened = math.ceil(3 * mother / 4 - n / 2 if 4 * n >= 3 * mother else 9 * mother / 16 - n / 4)
        sent, unusable = interleaved[-n:], {*interleaved[:-n].tolist(), *range(weakened)}
    return sent, [index for index in nr_order(mother) if index not in unusable]
