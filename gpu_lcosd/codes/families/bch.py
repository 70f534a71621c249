"""Primitive narrow-sense BCH codes, their extensions, and Hamming codes."""

from functools import cache

from ..code import Code
from .family import Family
from .field import PRIMITIVE, code_with_roots


@cache
def corrections(n: int) -> dict[int, int]:
    """For each dimension that exists at length n = 2^m - 1, the designed number of errors t."""
    roots: set[int] = set()
    by_dimension = {}
    for t in range(1, (n + 1) // 2):
        roots |= {(2 * t - 1) * 2**power % n for power in range(n.bit_length())}
        by_dimension[n - len(roots)] = t
    return by_dimension


def bch_sizes() -> list[tuple[int, int]]:
    return [(2**m - 1, k) for m in PRIMITIVE for k in corrections(2**m - 1)]


def bch(n: int, k: int) -> Code:
    return code_with_roots(n.bit_length(), range(1, 2 * corrections(n)[k], 2), bits_per_symbol=1, symbols=n)


def bch_or_extended(n: int, k: int) -> Code:
    return bch(n, k) if n % 2 else bch(n - 1, k).extend()


BCH = Family(
    "bch", "primitive narrow-sense BCH; N = 2^m - 1", "bch-127-64", bch_sizes, bch, kin=("ebch", "nrpbch")
)
EBCH = Family(
    "ebch",
    "BCH with an overall parity bit; N = 2^m",
    "ebch-128-64",
    lambda: [(n + 1, k) for n, k in bch_sizes()],
    bch_or_extended,
    kin=("bch",),
)
HAMMING = Family(
    "hamming",
    "Hamming (N = 2^m - 1) and extended Hamming (N = 2^m)",
    "hamming-7-4",
    lambda: [(n, 2**m - 1 - m) for m in PRIMITIVE for n in (2**m - 1, 2**m)],
    bch_or_extended,
)
