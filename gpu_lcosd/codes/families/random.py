"""Random systematic codes."""

import hashlib

import numpy as np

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
    None,
    lambda n, k, seed="0": random_code(n, k, int(seed)),
    "(-[0-9]+)?",
    "-0",
)
