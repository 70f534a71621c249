"""Cyclic redundancy checks, as matrices."""

import numpy as np

from .._util.errors import InputError
from . import gf2
from .gf2 import Bits

# Standards print these without their top bit, and with it they are other CRCs. By polynomial, its true width.
PRINTED_WITHOUT_TOP_BIT = {
    **{0x385: 11, 0x621: 11, 0x80F: 12, 0x2757: 14, 0x4599: 15},
    **dict.fromkeys([0x0589, 0x1021, 0x3D65, 0x5935, 0x8005, 0x8BB7, 0xC867], 16),
    **dict.fromkeys([0x00065B, 0x5D6DCB, 0x800063, 0x864CFB, 0xB2B117, 0xFFF409], 24),
    **dict.fromkeys([0x04C11DB7, 0x1EDC6F41], 32),
}


def crc_name(polynomial: int, bits: int | None) -> str:
    """As it stands in a code's name. `bits` is the width that the user stated."""
    degree, name = polynomial.bit_length() - 1, f"crc0x{polynomial:X}"
    if bits not in (None, degree):
        raise InputError(f"with its top bit, 0x{polynomial:X} is a CRC of {degree} bits, not of {bits}")
    if not (usual := PRINTED_WITHOUT_TOP_BIT.get(polynomial)):
        return name
    if bits is None:
        raise InputError(
            f"0x{polynomial:X} is a well-known CRC-{usual} without its top bit; for that, write"
            f" 0x{polynomial | 1 << usual:X}. For the CRC of {degree} bits, write +{name}-bits{degree},"
            f" or in Python bits={degree}"
        )
    return f"{name}-bits{degree}"


def crc_matrix(length: int, polynomial: int) -> Bits:
    """A message times this is its CRC: highest bit first, from a zero register, with no final XOR."""
    degree = polynomial.bit_length() - 1
    remainders = [polynomial ^ 1 << degree]
    while len(remainders) < length:
        doubled = remainders[-1] << 1
        remainders.append(doubled ^ polynomial if doubled >> degree else doubled)
    return gf2.from_integers(reversed(remainders), degree)[:, ::-1]


def behind_crc(generator: Bits, polynomial: int, zeros: int = 0) -> Bits:
    """The generator of the words whose message ends in a CRC of its other bits, and of so many zeros."""
    k = len(generator) - (polynomial.bit_length() - 1)
    appended = np.hstack([np.eye(k, dtype=np.uint8), crc_matrix(k + zeros, polynomial)[:k]])
    return gf2.multiply(appended, generator)
