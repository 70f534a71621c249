"""Codes made of rows of the Kronecker power of [[1, 0], [1, 1]]: Reed-Muller, polar and CA-polar."""

from collections.abc import Iterable
from math import comb

import numpy as np

from ...errors import InputError
from .. import gf2
from ..bits import as_positions
from ..code import Code
from ..gf2 import Bits
from .family import Family
from .polar_sequence import SEQUENCE

CRC11, CRC_BITS = 0xE21, 11
LENGTHS = [2**m for m in range(1, 11)]


def kronecker_rows(rows: list[int], n: int) -> Bits:
    """Row i has a one in column j when the bits of j are among those of i."""
    return (np.arange(n) & ~np.array(sorted(rows))[:, None] == 0).astype(np.uint8)


def crc_matrix(length: int, polynomial: int) -> Bits:
    """A message times this is its CRC: highest bit first, from a zero register, with no final XOR."""
    degree = polynomial.bit_length() - 1
    remainders = [polynomial ^ 1 << degree]
    while len(remainders) < length:
        doubled = remainders[-1] << 1
        remainders.append(doubled ^ polynomial if doubled >> degree else doubled)
    return gf2.from_integers(reversed(remainders), degree)[:, ::-1]


def most_reliable_rows(n: int, count: int) -> Bits:
    return kronecker_rows([index for index in SEQUENCE if index < n][-count:], n)


def reed_muller(n: int, k: int) -> Code:
    return Code.from_generator(kronecker_rows(sorted(range(n), key=int.bit_count)[-k:], n))


def polar(n: int, k: int) -> Code:
    return Code.from_generator(most_reliable_rows(n, k))


def with_crc(k: int, rows: Bits) -> Bits:
    return gf2.multiply(np.hstack([np.eye(k, dtype=np.uint8), crc_matrix(k, CRC11)]), rows)


def crc_aided_polar(n: int, k: int) -> Code:
    return Code.from_generator(with_crc(k, most_reliable_rows(n, k + CRC_BITS)))


def with_frozen_set(code: Code, frozen: Iterable[int]) -> Code:
    """The code of the same family and size, on the other rows."""
    family = code.name.partition("-")[0]
    if family not in (POLAR.name, CAPOLAR.name):
        raise InputError(f"only a polar or capolar name takes a frozen set, not {code.name}")
    count = code.n - code.k - CRC_BITS * (family == CAPOLAR.name)
    indices = as_positions(frozen, count, code.n, f"frozen indices of {code.name}")
    rows = kronecker_rows(list(set(range(code.n)) - set(indices)), code.n)
    return Code.from_generator(
        rows if family == POLAR.name else with_crc(code.k, rows), f"{code.name}-custom"
    )


def reed_muller_sizes() -> list[tuple[int, int]]:
    return [(2**m, sum(comb(m, i) for i in range(order + 1))) for m in range(1, 11) for order in range(m)]


RM = Family("rm", "Reed-Muller; N = 2^m", "rm-128-64", reed_muller_sizes, reed_muller)
POLAR = Family(
    "polar",
    "polar, on the 5G NR sequence; N = 2^m",
    "polar-128-64",
    lambda: [(n, k) for n in LENGTHS for k in range(1, n)],
    polar,
)
CAPOLAR = Family(
    "capolar",
    "polar with the 5G NR CRC-11; K leaves out the CRC",
    "capolar-128-64",
    lambda: [(n, k) for n in LENGTHS for k in range(1, n - CRC_BITS + 1)],
    crc_aided_polar,
)
