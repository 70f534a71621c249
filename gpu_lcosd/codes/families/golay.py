"""The binary Golay codes."""

from .. import gf2
from ..code import Code
from .family import Family

# x^11 + x^9 + x^7 + x^6 + x^5 + x + 1, with the highest power in bit 0: it is sent first.
GENERATOR_POLYNOMIAL = 0b110001110101


def golay(n: int, k: int) -> Code:
    shifts = gf2.from_integers((GENERATOR_POLYNOMIAL << shift for shift in range(k)), 23)
    code = Code.from_parity_check(gf2.null_space(shifts))
    return code.extend() if n == 24 else code


GOLAY = Family("golay", "Golay and extended Golay", "golay-24-12", lambda: [(23, 12), (24, 12)], golay)
