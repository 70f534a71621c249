"""Counts and error rates by methods that share nothing with the spectrum's search or the sampler."""

from collections import Counter
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, stats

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


def counts_of_sum(*parts: Reals) -> Reals:
    return reduce(np.convolve, parts)


def union_bound(counts: Reals, esn0_db: float) -> float:
    weights = np.arange(1, len(counts))
    return float(counts[1:] @ stats.norm.sf(np.sqrt(2 * weights * 10 ** (esn0_db / 10))))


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
