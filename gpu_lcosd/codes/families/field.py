"""The fields GF(2^m), and cyclic codes from the roots of their generator polynomials."""

from collections.abc import Iterable

import numpy as np

from .. import gf2
from ..code import Code

# The primitive polynomials of Lin and Costello's table, which are also MATLAB's defaults.
PRIMITIVE = {2: 0x7, 3: 0xB, 4: 0x13, 5: 0x25, 6: 0x43, 7: 0x89, 8: 0x11D, 9: 0x211, 10: 0x409}


def powers(m: int) -> list[int]:
    """alpha^0 to alpha^(2^m - 2). Bit b of an element is its coefficient of alpha^b."""
    table = [1]
    while len(table) < 2**m - 1:
        doubled = table[-1] << 1
        table.append(doubled ^ PRIMITIVE[m] if doubled >> m else doubled)
    return table


def code_with_roots(m: int, roots: Iterable[int], bits_per_symbol: int, symbols: int) -> Code:
    """The words of so many symbols whose polynomial is 0 at alpha^j for each j in `roots`.

    The highest power of x comes first, and so does the highest power of alpha within a symbol.
    """
    table = np.array(powers(m))
    degree = np.repeat(np.arange(symbols)[::-1], bits_per_symbol)
    bit = np.tile(np.arange(bits_per_symbol)[::-1], symbols)
    elements = [table[(root * degree + bit) % len(table)] for root in roots]
    checks = np.array([element >> b & 1 for element in elements for b in range(m)], np.uint8)
    return Code.from_parity_check(checks[gf2.independent_rows(checks)])
