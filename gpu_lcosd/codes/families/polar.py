"""Codes made of rows of the Kronecker power of [[1, 0], [1, 1]]: Reed-Muller, polar, CA-polar and PAC."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ..._util.errors import InputError, check_real
from .. import gf2
from ..code import Code
from ..frozen import FrozenLike, frozen_set
from ..gf2 import Bits
from .convolutional import taps_of
from .family import Family
from .gaussian_approximation import log_mean_llrs
from .polar_sequence import SEQUENCE

CRC11, CRC_BITS = 0xE21, 11
PAC_GENERATOR = "133"
LENGTHS = [2**m for m in range(1, 11)]
NR_POLAR_FAMILIES = ("nrpbch", "nrdci", "nrpolar")
DESIGN = r"(-ga-?[0-9.]+)?"


def kronecker_rows(rows: Iterable[int], n: int) -> Bits:
    """Row i has a one in column j when the bits of j are among those of i."""
    return (np.arange(n) & ~np.array(sorted(rows))[:, None] == 0).astype(np.uint8)


def nr_order(n: int) -> list[int]:
    """Every order here has the least reliable index first."""
    return [index for index in SEQUENCE if index < n]


def _by_weight(n: int) -> list[int]:
    return sorted(nr_order(n), key=int.bit_count)


def _frozen(
    n: int, k: int, rows: int, design: str, given: FrozenLike | None, order: Callable[[int], list[int]]
) -> list[int]:
    """All but so many `rows`: as given, by the Gaussian approximation, or else by the family's `order`."""
    if design and given is not None:
        raise InputError(f"-{design} and a frozen set both choose the rows; leave one of them out")
    if given is not None:
        return frozen_set(given, n, n - rows)
    if not design:
        return sorted(order(n)[: n - rows])
    ebn0_db = check_real("the Eb/N0 after -ga, in dB,", float(design.removeprefix("ga")), -20, 30)
    by_mean = np.argsort(log_mean_llrs(n, ebn0_db + 10 * math.log10(k / n)), kind="stable")
    return sorted(by_mean[: n - rows].tolist())


def other_indices(indices: list[int], n: int) -> list[int]:
    return sorted(set(range(n)) - set(indices))


def code_with_frozen_set(generator: Bits, frozen: list[int]) -> Code:
    return replace(Code.from_generator(generator), frozen=tuple(frozen))


def reed_muller(n: int, k: int) -> Code:
    frozen = sorted(_by_weight(n)[: n - k])
    return code_with_frozen_set(kronecker_rows(other_indices(frozen, n), n), frozen)


def polar(n: int, k: int, design: str = "", *, frozen: FrozenLike | None = None) -> Code:
    chosen = _frozen(n, k, k, design, frozen, nr_order)
    return code_with_frozen_set(kronecker_rows(other_indices(chosen, n), n), chosen)


def crc_aided_polar(n: int, k: int, design: str = "", *, frozen: FrozenLike | None = None) -> Code:
    chosen = _frozen(n, k, k + CRC_BITS, design, frozen, nr_order)
    return code_with_frozen_set(kronecker_rows(other_indices(chosen, n), n), chosen).with_crc(CRC11)


def pac(n: int, k: int, *options: str, frozen: FrozenLike | None = None) -> Code:
    design = next((option for option in options if option.startswith("ga")), "")
    taps = taps_of(next((option for option in options if option != design), PAC_GENERATOR))
    chosen = _frozen(n, k, k, design, frozen, _by_weight)
    convolution = np.array([np.pad(taps, (row, n))[:n] for row in other_indices(chosen, n)])
    return code_with_frozen_set(gf2.multiply(convolution, kronecker_rows(range(n), n)), chosen)


def reed_muller_sizes() -> list[tuple[int, int]]:
    return [
        (2**m, sum(math.comb(m, i) for i in range(order + 1))) for m in range(1, 11) for order in range(m)
    ]


def polar_sizes() -> list[tuple[int, int]]:
    return [(n, k) for n in LENGTHS for k in range(1, n)]


RM = Family(
    "rm", "Reed-Muller; N = 2^m", "rm-128-64", reed_muller_sizes, reed_muller, kin=("nrblock", "lteblock")
)
POLAR = Family(
    "polar",
    "polar, on the 5G NR sequence; N = 2^m; add -ga2.5 to design it for 2.5 dB",
    "polar-128-64",
    polar_sizes,
    polar,
    DESIGN,
    takes_frozen=True,
    kin=NR_POLAR_FAMILIES,
)
CAPOLAR = Family(
    "capolar",
    "polar with the 5G NR CRC-11; K leaves out the CRC; it takes -ga2.5 too",
    "capolar-128-64",
    lambda: [(n, k) for n in LENGTHS for k in range(1, n - CRC_BITS + 1)],
    crc_aided_polar,
    DESIGN,
    takes_frozen=True,
    kin=NR_POLAR_FAMILIES,
)
PAC = Family(
    "pac",
    "polarisation-adjusted convolutional; add an octal generator other than 133, or -ga2.5",
    "pac-128-64",
    polar_sizes,
    pac,
    f"(-[0-9]+)?{DESIGN}|{DESIGN}-[0-9]+",
    f"-{PAC_GENERATOR}",
    takes_frozen=True,
)
