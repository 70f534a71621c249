"""Binary quadratic residue codes, and their extensions."""

import math

import numpy as np

from ..._util.limits import MAX_LENGTH
from .. import gf2
from ..code import Code
from .family import Family

# 2 is a square modulo these primes.
PRIMES = [
    p for p in range(7, MAX_LENGTH) if p % 8 in (1, 7) and all(p % d for d in range(2, math.isqrt(p) + 1))
]


def quadratic_residue(n: int, k: int) -> Code:
    """The shifts of the idempotent span the code. The highest power of x is sent first."""
    prime = 2 * k - 1
    idempotent = np.zeros(prime, np.uint8)
    idempotent[np.arange(1, prime) ** 2 % prime] = 1
    idempotent[0] = prime % 8 == 1
    shifts = np.array([np.roll(idempotent[::-1], shift) for shift in range(k)])
    code = Code.from_parity_check(gf2.null_space(shifts))
    return code.extend() if n > prime else code


QR = Family(
    "qr",
    "quadratic residue (N = p) and extended (N = p + 1)",
    "qr-48-24",
    lambda: [(n, (p + 1) // 2) for p in PRIMES for n in (p, p + 1)],
    quadratic_residue,
    limits="N is a prime next to a multiple of 8, or one more, and K is half of N, rounded up",
)
