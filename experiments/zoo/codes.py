"""Ways to build a code from others. Each takes and returns generator matrices."""

import numpy as np
from scipy.linalg import block_diag

from gpu_lcosd import load_code
from gpu_lcosd.codes.gf2 import Bits


def named(name: str) -> Bits:
    return load_code(name).generator


def repetition(n: int) -> Bits:
    return np.ones((1, n), np.uint8)


def parity(n: int) -> Bits:
    return np.hstack([np.eye(n - 1, dtype=np.uint8), np.ones((n - 1, 1), np.uint8)])


def direct_sum(*parts: Bits) -> Bits:
    return block_diag(*parts)


def with_zeros(generator: Bits, count: int) -> Bits:
    return np.pad(generator, ((0, 0), (0, count)))


def repeated_to(generator: Bits, n: int) -> Bits:
    """As rate matching does it: the word is sent round and round, until there are n bits."""
    return generator[:, np.arange(n) % generator.shape[1]]


def shuffled(generator: Bits) -> Bits:
    return generator[:, np.random.default_rng(0).permutation(generator.shape[1])]


def product(first: Bits, second: Bits) -> Bits:
    return np.kron(first, second).astype(np.uint8)


def convolutional(k: int, *polynomials: int, tail_biting: bool = False) -> Bits:
    """Each step sends one bit of each polynomial, whose top bit is the newest bit's tap."""
    length = max(polynomials).bit_length()
    response = [polynomial >> (length - 1 - step) & 1 for step in range(length) for polynomial in polynomials]
    steps = k if tail_biting else k + length - 1
    first = np.pad(np.array(response, np.uint8), (0, (steps - length) * len(polynomials)))
    return np.array([np.roll(first, row * len(polynomials)) for row in range(k)])
