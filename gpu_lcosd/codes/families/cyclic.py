"""Systematic cyclic codes of any generator polynomial, shortened or extended as their size asks."""

from ..._util.errors import InputError
from ..._util.limits import MAX_LENGTH
from ..code import Code
from ..crc import PRINTED_WITHOUT_TOP_BIT, Crc
from .family import HEXADECIMAL, Family


def cyclic(n: int, k: int, generator: str) -> Code:
    polynomial = int(generator, 16)
    degree, size = polynomial.bit_length() - 1, f"cyclic-{n}-{k}"
    # It could pass for a generator of the degree below, with a parity bit.
    if PRINTED_WITHOUT_TOP_BIT.get(polynomial) == n - k:
        raise InputError(
            f"0x{polynomial:X} is a well-known polynomial without its top bit;"
            f" try {size}-0x{polynomial | 1 << n - k:X}"
        )
    if not 0 < degree < MAX_LENGTH or polynomial % 2 == 0:
        hint = f"; if that is in Koopman's notation, try {size}-0x{2 * polynomial + 1:X}"
        raise InputError(
            f"a generator has a degree from 1 to {MAX_LENGTH - 1} and a constant term, as 0x769 has;"
            f" got 0x{polynomial:X}{hint * (n - k - degree in (1, 2) and degree > 0)}"
        )
    if n - k not in (degree, degree + 1):
        sizes = dict.fromkeys([max(n - degree, 1), min(k, MAX_LENGTH - degree)])
        names = [f"cyclic-{each + degree}-{each}-0x{polynomial:X}" for each in sizes]
        names += [f"{size}-0x{polynomial | 1 << n - k:X}, with a top bit added"] * (n - k > degree)
        raise InputError(
            f"0x{polynomial:X} has degree {degree}, so N - K must be {degree}, or {degree + 1} with a parity"
            f" bit; try {' or '.join(names)}"
        )
    code = Code.from_generator(Crc(generator, polynomial).encoder(k)[0])
    return code.extend() if n > code.n else code


CYCLIC = Family(
    "cyclic",
    "systematic cyclic, from a hexadecimal generator; shortened as needed, and with any parity bit",
    "cyclic-32-21-0x769",
    None,
    cyclic,
    HEXADECIMAL,
    aliases=("pocsag",),
)
