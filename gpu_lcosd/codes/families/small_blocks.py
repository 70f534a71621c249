"""The small block codes of 5G NR (3GPP TS 38.212, 5.3.3.3 and 5.4.3) and of LTE (TS 36.212, 5.2.3.3).

A message of K bits adds up the first K basis words. The values are as srsRAN_4G lists them.
"""

import numpy as np

from ..._util.limits import MAX_LENGTH
from ..bits import number_as_bits
from ..code import Code
from ..gf2 import Bits
from .circular_buffer import least_length
from .family import Family

# The first bit that is sent is the highest.
NR_BASIS = [0xFFFFFFFF, 0xCC95A5D2, 0x5A7089BE, 0x39CC64B6, 0x07C3E38E, 0x003FF07E]
NR_BASIS += [0x2671B8CE, 0x0DAF22D6, 0x371843BE, 0x62ED85B2, 0xFFFF0F42]
LTE_BASIS = [*(word >> 12 for word in NR_BASIS), 0xFFFCC, 0x3FFFC]


def _rows(basis: list[int], n: int, k: int) -> Bits:
    return np.array([number_as_bits(word, n) for word in basis[:k]])


def nr_block_sizes() -> list[tuple[int, int]]:
    return [(n, k) for k in range(3, 12) for n in range(least_length(_rows(NR_BASIS, 32, k)), MAX_LENGTH + 1)]


NRBLOCK = Family(
    "nrblock",
    "5G NR's (32, K) block code for K from 3 to 11, punctured or repeated to N",
    "nrblock-32-11",
    nr_block_sizes,
    lambda n, k: Code.from_generator(_rows(NR_BASIS, 32, k)[:, np.arange(n) % 32]),
    limits="N must be enough to tell all messages apart",
    kin=("nrpolar", "lteblock"),
)
LTEBLOCK = Family(
    "lteblock",
    "LTE's (20, K) block code, for K up to 13",
    "lteblock-20-8",
    lambda: [(20, k) for k in range(1, 14)],
    lambda n, k: Code.from_generator(_rows(LTE_BASIS, n, k)),
    kin=("nrblock",),
)
