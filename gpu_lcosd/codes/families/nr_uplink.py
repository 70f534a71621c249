"""The uplink polar code of 5G NR (3GPP TS 38.212, 6.3.1)."""

from collections.abc import Iterator

import numpy as np

from ..._util.limits import MAX_LENGTH
from .. import gf2
from ..code import Code
from ..gf2 import Bits
from .family import Family
from .nr_rate_matching import mother_length, rate_matching
from .polar import CRC11, CRC_BITS, code_with_frozen_set, kronecker_rows, other_indices

# Shorter messages get the block code, and longer ones are cut in two.
LEAST_K, MOST_K = 12, 1012
CRC6 = 0x61


def _protection(k: int) -> tuple[int, int, int]:
    """The CRC's polynomial and its width, and the number of parity-check bits."""
    return (CRC6, 6, 3) if k < 20 else (CRC11, CRC_BITS, 0)


def triangle_interleaver(n: int) -> list[int]:
    """The bits are written into a triangle by rows, and read by columns."""
    side = next(side for side in range(n + 1) if side * (side + 1) // 2 >= n)
    cells = [(column, row) for row in range(side) for column in range(side - row)]
    return sorted(range(n), key=cells.__getitem__)


def _with_parity_checks(chosen: list[int], count: int, moves_one: bool) -> Bits:
    """From the message and its CRC to the bits at the `chosen` indices, in ascending order (5.3.1.2)."""
    checks = chosen[:count]
    if checks and moves_one:
        checks[-1] = min(reversed(chosen[count:]), key=int.bit_count)
    indices = np.sort(chosen)
    is_check = np.isin(indices, checks)
    gaps = indices - indices[~is_check, None]
    # A check adds up the earlier bits at every fifth index.
    return np.where(is_check, (gaps > 0) & (gaps % 5 == 0), gaps == 0).astype(np.uint8)


def nr_polar(n: int, k: int) -> Code:
    crc, crc_bits, checks = _protection(k)
    bits = k + crc_bits
    mother = mother_length(n, bits)
    sent, usable = rate_matching(n, bits, mother)
    chosen = usable[-bits - checks :]
    rows = gf2.multiply(
        _with_parity_checks(chosen, checks, n - bits + 3 > 192), kronecker_rows(chosen, mother)
    )
    inner = code_with_frozen_set(rows[:, sent[triangle_interleaver(n)]], other_indices(chosen, mother))
    return inner.with_crc(crc)


def nr_polar_sizes() -> Iterator[tuple[int, int]]:
    for k in range(LEAST_K, MOST_K + 1):
        _, crc_bits, checks = _protection(k)
        yield from ((n, k) for n in range(k + crc_bits + checks, MAX_LENGTH + 1))


NRPOLAR = Family(
    "nrpolar",
    "5G NR uplink polar, with its CRC, any parity-check bits, and rate matching",
    "nrpolar-108-40",
    nr_polar_sizes,
    nr_polar,
    kin=("nrblock",),
    aliases=("uci", "pucch", "nruci", "nrpucch"),
)
