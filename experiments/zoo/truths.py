"""Counts and error rates by methods that share nothing with the spectrum's search or the sampler."""

from collections import Counter
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, stats

from gpu_lcosd import Code, weight_spectrum
from gpu_lcosd.codes import gf2
from gpu_lcosd.codes.gf2 import Bits

Reals = NDArray[np.float64]


def trellis_counts(generator: Bits) -> Reals:
    """The codewords of each Hamming weight. Its time doubles with each row that spans one position."""
    n = generator.shape[1]
    starts, ends = generator.argmax(axis=1), n - 1 - generator[:, ::-1].argmax(axis=1)
    # By the message bits of the open rows, an axis for each, and last by the weight so far.
    counts, open_rows = np.eye(1, n + 1)[0], list[int]()
    for position in range(n):
        for row in np.flatnonzero(starts == position).tolist():
            counts, open_rows = np.stack([counts, counts]), [row, *open_rows]
        bit = np.tensordot(generator[open_rows, position], np.indices(counts.shape[:-1]), 1) % 2
        counts = np.where(bit[..., None], np.roll(counts, 1, axis=-1), counts)
        closing = tuple(axis for axis, row in enumerate(open_rows) if ends[row] == position)
        counts, open_rows = counts.sum(axis=closing), [row for row in open_rows if ends[row] > position]
    return counts


def enumerated_counts(generator: Bits) -> Reals:
    """Of a code that is small enough, or whose dual is."""
    spectrum = weight_spectrum(Code.from_generator(generator), seconds=60)
    assert spectrum.exact
    counts = np.eye(1, generator.shape[1] + 1)[0]
    counts[[row.weight for row in spectrum]] = [float(row.count) for row in spectrum]
    return counts


def lightest_counts(n: int, known: dict[int, int]) -> Reals:
    """There are no other words up to the heaviest of these weights. NaN marks the unknown counts beyond."""
    counts = np.where(np.arange(n + 1) > max(known), np.nan, np.eye(1, n + 1)[0])
    counts[list(known)] = list(known.values())
    return counts


def lightest_of_polar(generator: Bits) -> Reals:
    """For a polar or Reed-Muller code, by the formula of Bardet, Dragoi, Otmani and Tillich (2016)."""
    n, weights = generator.shape[1], generator.sum(axis=1)
    count = 0
    for row in generator[weights == weights.min()]:
        index = int(np.flatnonzero(row)[-1])
        variables = [bit for bit in range(n.bit_length() - 1) if not index >> bit & 1]
        count += 2 ** (len(variables) + sum(bit - place for place, bit in enumerate(variables)))
    return lightest_counts(n, {int(weights.min()): count})


def lightest_of_product(first: Reals, second: Reals) -> Reals:
    """The lightest words of a product are the products of the lightest words."""
    ours, theirs = (int(np.flatnonzero(counts)[1]) for counts in (first, second))
    n = (len(first) - 1) * (len(second) - 1)
    return lightest_counts(n, {ours * theirs: int(first[ours] * second[theirs])})


def union_bound(counts: Reals, esn0_db: float) -> float:
    """Over the known counts."""
    weights = np.arange(1, len(counts))
    return float(np.nan_to_num(counts[1:]) @ stats.norm.sf(np.sqrt(2 * weights * 10 ** (esn0_db / 10))))


def wrong_basis_bits(generator: Bits, esn0_db: float, most: int, shuffles: int, seed: int = 0) -> Reals:
    """The chances of 0, 1, ... and at last `most` or more wrong bits in the most reliable basis.

    The places of the basis among the sorted reliabilities come from random orders of the positions. All the
    rest is a nested integral over those reliabilities.
    """
    rng, n = np.random.default_rng(seed), generator.shape[1]
    places = Counter(tuple(gf2.independent_rows(generator.T[rng.permutation(n)])) for _ in range(shuffles))
    sigma = (2 * 10 ** (esn0_db / 10)) ** -0.5
    sizes = np.linspace(1 + 7 * sigma, 0, 1500)
    right, wrong = stats.norm.pdf(sizes, 1, sigma), stats.norm.pdf(-sizes, 1, sigma)
    below = stats.norm.cdf(sizes, 1, sigma) - stats.norm.cdf(-sizes, 1, sigma)
    chances = np.zeros(most + 1)
    for basis, times in places.items():
        # The chance that the bits so far all lie above each size, by their number of wrong basis bits.
        above = np.eye(most + 1, 1) * np.ones(len(sizes))
        for place in range(basis[-1] + 1):
            if_wrong = above
            if place in basis:
                if_wrong = np.vstack([0 * sizes, above[:-2], above[-2:].sum(axis=0)])
            density = above * right + if_wrong * wrong
            above = integrate.cumulative_trapezoid(density, initial=0)
            above /= above[:, -1].sum()
        found = density @ below ** (n - 1 - basis[-1])
        chances += times * found / found.sum()
    return chances / shuffles


def beyond_order(parts: list[Bits], order: int, esn0_db: float, shuffles: int, seed: int = 0) -> float:
    """The chance that classic OSD does not list the sent word, on the direct sum of these codes."""
    distinct = {part.tobytes(): part for part in parts}
    each = {key: wrong_basis_bits(part, esn0_db, order + 1, shuffles, seed) for key, part in distinct.items()}
    return float(reduce(np.convolve, [each[part.tobytes()] for part in parts])[order + 1 :].sum())
