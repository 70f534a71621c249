"""The uplink polar code of 5G NR, with its rate matching (3GPP TS 38.212, 5.3.1, 5.4.1 and 6.3.1).

The standard's E is our n, and its A our k. Its N is the length of the *mother* code.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..._util.limits import MAX_LENGTH
from ..code import Code
from ..crc import behind_crc
from .family import Family
from .polar import CRC11, CRC_BITS, code_with_frozen_set, kronecker_rows, nr_order

# Shorter messages get parity-check bits, and longer ones are cut in two.
LEAST_K, MOST_K = 20, 1012
# Table 5.4.1.1-1
SUB_BLOCKS = [0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19]
SUB_BLOCKS += [12, 20, 13, 21, 14, 22, 15, 23, 24, 25, 26, 28, 27, 29, 30, 31]


def mother_length(n: int, rows: int) -> int:
    length = 1 << (n - 1).bit_length()
    if 16 * n <= 9 * length and 16 * rows < 9 * n:
        length //= 2
    return max(min(length, 1 << (8 * rows - 1).bit_length()), 32)


def rate_matching(n: int, rows: int, mother: int) -> tuple[NDArray[np.intp], set[int]]:
    """The mother code's positions that are sent, in order, and the indices that this freezes."""
    interleaved = np.arange(mother).reshape(32, -1)[SUB_BLOCKS].ravel()
    if n >= mother:  # repetition
        return np.resize(interleaved, n), set()
    if 16 * rows > 7 * n:  # shortening
        return interleaved[:n], set(interleaved[n:].tolist())
    weakened = math.ceil(3 * mother / 4 - n / 2 if 4 * n >= 3 * mother else 9 * mother / 16 - n / 4)
    return interleaved[-n:], {*interleaved[:-n].tolist(), *range(weakened)}


def triangle_interleaver(n: int) -> list[int]:
    """The bits are written into a triangle by rows, and read by columns."""
    side = next(side for side in range(n + 1) if side * (side + 1) // 2 >= n)
    cells = [(column, row) for row in range(side) for column in range(side - row)]
    return sorted(range(n), key=cells.__getitem__)


def nr_polar(n: int, k: int) -> Code:
    rows = k + CRC_BITS
    mother = mother_length(n, rows)
    sent, unusable = rate_matching(n, rows, mother)
    chosen = [index for index in nr_order(mother) if index not in unusable][-rows:]
    generator = behind_crc(kronecker_rows(chosen, mother), CRC11)
    frozen = sorted(set(range(mother)) - set(chosen))
    return code_with_frozen_set(generator[:, sent[triangle_interleaver(n)]], frozen)


def nr_polar_sizes() -> Iterator[tuple[int, int]]:
    return ((n, k) for n in range(MAX_LENGTH + 1) for k in range(LEAST_K, min(n - CRC_BITS, MOST_K) + 1))


NRPOLAR = Family(
    "nrpolar",
    "5G NR uplink polar, with its CRC-11 and rate matching",
    "nrpolar-108-40",
    nr_polar_sizes,
    nr_polar,
    limits=f"the standard's other codes for K below {LEAST_K} are not built in",
)
