"""Random systematic codes."""

import hashlib

import numpy as np

from ...limits import MAX_LENGTH
from ..code import Code
from .family import Family


def random_code(n: int, k: int, seed: int = 0) -> Code:
    """H = [P | I]. P comes from SHAKE-256, so no library's release can change the code."""
    stream = hashlib.shake_256(f"random-{n}-{k}-{seed}".encode()).digest((n - k) * k // 8 + 1)
    parity = np.unpackbits(np.frombuffer(stream, np.uint8), count=(n - k) * k).reshape(n - k, k)
    return Code.from_parity_check(np.hstack([parity, np.eye(n - k, dtype=np.uint8)]))


RANDOM = Family(
    "random",
    "random systematic; add -SEED for another",
    "random-128-64",
    lambda: ((n, k) for n in range(2, MAX_LENGTH + 1) for k in range(1, n)),
    random_code,
)
