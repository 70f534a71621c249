"""Cyclic redundancy checks, as matrices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._util.errors import InputError, check_integer
from .._util.limits import MAX_LENGTH
from . import gf2
from .bits import number_as_bits
from .gf2 import Bits

# Standards print these without their top bit, and with it they are other CRCs. By polynomial, its true width.
PRINTED_WITHOUT_TOP_BIT = {
    **{0x385: 11, 0x621: 11, 0x80F: 12, 0x2757: 14, 0x4599: 15},
    **dict.fromkeys([0x0589, 0x1021, 0x3D65, 0x5935, 0x8005, 0x8BB7, 0xC867], 16),
    **dict.fromkeys([0x00065B, 0x5D6DCB, 0x800063, 0x864CFB, 0xB2B117, 0xFFF409], 24),
    **dict.fromkeys([0x04C11DB7, 0x1EDC6F41], 32),
}


@dataclass(frozen=True)
class Crc:
    """Its register takes the bits as they are sent, and is sent from its highest bit, unless stated."""

    name: str  # as it stands in a code's name
    polynomial: int
    init: int = 0
    xor: int = 0  # added to the register at the end
    turns_bytes: bool = False  # whether the register takes each byte of the message from its last bit
    sent_order: tuple[int, ...] | None = None  # the register's bits, counted from its highest

    @property
    def width(self) -> int:
        return self.polynomial.bit_length() - 1

    def encoder(self, k: int) -> tuple[Bits, Bits]:
        """A message of k bits times the first, plus the second, is that message and its CRC."""
        if self.turns_bytes and k % 8:
            raise InputError(f"+{self.name} needs a message of whole bytes, but this one has {k} bits")
        rows: NDArray[np.intp] = np.arange(k) ^ 7 * self.turns_bytes
        columns = list(self.sent_order or range(self.width))
        of_zero = number_as_bits(shifted(self.init, k, self.polynomial) ^ self.xor, self.width)
        checks = crc_matrix(k, self.polynomial)[rows][:, columns]
        return np.hstack([np.eye(k, dtype=np.uint8), checks]), np.pad(of_zero[columns], (k, 0))


def numbered_crc(polynomial: int, bits: int | None = None, init: int = 0, xor: int = 0) -> Crc:
    """`bits` is the width that the user stated."""
    polynomial = check_integer("a CRC polynomial", polynomial, 2, 2**MAX_LENGTH, "2 or more")
    degree, name = polynomial.bit_length() - 1, f"crc0x{polynomial:X}"
    if bits not in (None, degree):
        raise InputError(f"with its top bit, 0x{polynomial:X} is a CRC of {degree} bits, not of {bits}")
    if usual := PRINTED_WITHOUT_TOP_BIT.get(polynomial):
        if bits is None:
            raise InputError(
                f"0x{polynomial:X} is a well-known CRC-{usual} without its top bit; for that, write"
                f" 0x{polynomial | 1 << usual:X}. For the CRC of {degree} bits, write +{name}-bits{degree},"
                f" or in Python bits={degree}"
            )
        name += f"-bits{degree}"
    within = f"a number of at most {degree} bits, as the CRC 0x{polynomial:X} has with its top bit given"
    values = {
        what: check_integer(what, value, 0, 2**degree - 1, within)
        for what, value in (("init", init), ("xor", xor))
    }
    name += "".join(f"-{what}0x{value:X}" for what, value in values.items() if value)
    return Crc(name, polynomial, values["init"], values["xor"])


def shifted(register: int, zeros: int, polynomial: int) -> int:
    """The register after it has taken so many zeros."""
    for _ in range(zeros):
        register = min(register << 1, register << 1 ^ polynomial)
    return register


def crc_matrix(length: int, polynomial: int) -> Bits:
    """A message times this is its CRC: highest bit first, from a zero register, with no final XOR."""
    degree = polynomial.bit_length() - 1
    remainders = [polynomial ^ 1 << degree]
    while len(remainders) < length:
        remainders.append(shifted(remainders[-1], 1, polynomial))
    return gf2.from_integers(reversed(remainders), degree)[:, ::-1]
