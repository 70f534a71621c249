"""Binary images of narrow-sense Reed-Solomon codes."""

from ..._util.limits import MAX_LENGTH
from ..code import Code
from .family import Family
from .field import code_with_roots


def rs_sizes() -> list[tuple[int, int]]:
    """A length of 2^m - 1 is the full code. Any other is shortened from the next one up."""
    sizes = []
    for n in range(4, 256):
        m = n.bit_length()
        sizes += [(n, k) for k in range(1, n) if m * n <= MAX_LENGTH]
    return sizes


def rs(n: int, k: int) -> Code:
    m = n.bit_length()
    return code_with_roots(m, range(1, n - k + 1), bits_per_symbol=m, symbols=n)


RS = Family("rs", "Reed-Solomon over GF(2^m), as bits; N and K count symbols", "rs-31-25", rs_sizes, rs)
