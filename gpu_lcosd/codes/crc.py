"""Cyclic redundancy checks, as matrices."""

import numpy as np

from . import gf2
from .gf2 import Bits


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
