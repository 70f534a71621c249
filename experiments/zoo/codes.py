"""Ways to build a code from others, and to carry along what is known of its counts of codewords."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, reduce

import numpy as np
from scipy.linalg import block_diag

from gpu_lcosd import Code, load_code
from gpu_lcosd.codes.gf2 import Bits

from . import truths
from .truths import Reals

# Desaki, Fujiwara and Kasami (1997).
EBCH_128_64 = {22: 243_840, 24: 6_855_968, 26: 107_988_608, 28: 1_479_751_168}


@dataclass(frozen=True, eq=False)
class Specimen:
    name: str
    generator: Bits
    counts: Callable[[], Reals]  # by Hamming weight, with NaN for the unknown ones
    summands: tuple[Bits, ...] = ()  # of a direct sum

    @property
    def n(self) -> int:
        return self.generator.shape[1]

    @property
    def code(self) -> Code:
        return Code.from_generator(self.generator, self.name)


def _counted(name: str, generator: Bits, count: Callable[[Bits], Reals]) -> Specimen:
    return Specimen(name, generator, cache(lambda: count(generator)))


def _unknown(generator: Bits) -> Reals:
    return truths.lightest_counts(generator.shape[1], {0: 1})


def _is_small(generator: Bits) -> bool:
    k, n = generator.shape
    return min(k, n - k) <= 30


def named(name: str) -> Specimen:
    generator = load_code(name).generator
    if name == "ebch-128-64":
        return _counted(name, generator, lambda _: truths.lightest_counts(128, EBCH_128_64))
    if _is_small(generator):
        return _counted(name, generator, truths.enumerated_counts)
    return _counted(
        name, generator, truths.lightest_of_polar if name.startswith(("polar", "rm")) else _unknown
    )


def repetition(n: int) -> Specimen:
    return _counted(f"rep{n}", np.ones((1, n), np.uint8), truths.trellis_counts)


def convolutional(k: int, *polynomials: int, tail_biting: bool = False) -> Specimen:
    """Each step sends one bit of each polynomial, whose top bit is the newest bit's tap."""
    length = max(polynomials).bit_length()
    response = [polynomial >> (length - 1 - step) & 1 for step in range(length) for polynomial in polynomials]
    steps = k if tail_biting else k + length - 1
    first = np.pad(np.array(response, np.uint8), (0, (steps - length) * len(polynomials)))
    generator = np.array([np.roll(first, row * len(polynomials)) for row in range(k)])
    name = (
        f"{'tail-biting' if tail_biting else 'terminated'} ({' '.join(f'{p:o}' for p in polynomials)}) k={k}"
    )
    return _counted(name, generator, truths.trellis_counts)


def direct_sum(*parts: Specimen) -> Specimen:
    is_power = len({part.name for part in parts}) == 1
    return Specimen(
        f"{len(parts)} copies of {parts[0].name}" if is_power else " (+) ".join(part.name for part in parts),
        block_diag(*(part.generator for part in parts)),
        lambda: reduce(np.convolve, [part.counts() for part in parts]),
        tuple(part.generator for part in parts),
    )


def product(first: Specimen, second: Specimen) -> Specimen:
    return Specimen(
        f"{first.name} x {second.name}",
        np.kron(first.generator, second.generator).astype(np.uint8),
        lambda: truths.lightest_of_product(first.counts(), second.counts()),
    )


def with_zeros(inner: Specimen, count: int) -> Specimen:
    generator = np.pad(inner.generator, ((0, 0), (0, count)))
    return Specimen(f"{inner.name} with {count} zeros", generator, lambda: np.pad(inner.counts(), (0, count)))


def repeated_to(inner: Specimen, n: int) -> Specimen:
    """As rate matching does it: the word is sent round and round, until there are n bits."""
    name, generator = f"{inner.name} repeated to {n}", inner.generator[:, np.arange(n) % inner.n]
    if n % inner.n:
        return _counted(name, generator, truths.enumerated_counts if _is_small(generator) else _unknown)

    def counts() -> Reals:
        spread = np.zeros(n + 1)
        spread[:: n // inner.n] = inner.counts()
        return spread

    return Specimen(name, generator, counts)


def shuffled(inner: Specimen) -> Specimen:
    order = np.random.default_rng(0).permutation(inner.n)
    return replace(inner, name=f"{inner.name} shuffled", generator=inner.generator[:, order])
