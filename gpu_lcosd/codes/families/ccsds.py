"""The telecommand LDPC codes of CCSDS 231."""

import numpy as np

from ..code import Code
from ..gf2 import expand_circulants
from .family import Family

# 4 x 8 circulants, by the shift of each; -1 is a zero block. The diagonal blocks add an identity.
SHIFTS = {
    128: [
        [7, 2, 14, 6, -1, 0, 13, 0],
        [6, 15, 0, 1, 0, -1, 0, 7],
        [4, 1, 15, 14, 11, 0, -1, 3],
        [0, 1, 9, 13, 14, 1, 0, -1],
    ],
    256: [
        [31, 15, 25, 0, -1, 20, 12, 0],
        [28, 30, 29, 24, 0, -1, 1, 20],
        [8, 0, 28, 1, 29, 0, -1, 21],
        [18, 30, 0, 30, 25, 26, 0, -1],
    ],
    512: [
        [63, 30, 50, 25, -1, 43, 62, 0],
        [56, 61, 50, 23, 0, -1, 37, 26],
        [16, 0, 55, 27, 56, 0, -1, 43],
        [35, 56, 62, 11, 58, 3, 0, -1],
    ],
}


def ccsds(n: int, k: int) -> Code:
    return Code.from_parity_check(expand_circulants(SHIFTS[n], n // 8) ^ np.eye(n - k, n, dtype=np.uint8))


CCSDS = Family(
    "ccsds", "CCSDS telecommand LDPC", "ccsds-128-64", lambda: [(n, n // 2) for n in SHIFTS], ccsds
)
