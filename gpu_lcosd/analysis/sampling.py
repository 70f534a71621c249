"""Weighted frames of LLRs, for averages that rare frames dominate."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..channels.reliability import Reals
from ..errors import check_integer, check_seed

# Frames come from all of these in turn and are weighed against their mixture. No one tilt has to be
# right, and the untilted one keeps every weight below their number.
RHOS = np.array([0, 0.2, 0.4, 0.6, 0.8, 1.0])
CELLS = 8192
CHUNK_VALUES = 1 << 17


class Estimate(NamedTuple):
    """A value found by sampling.

    Attributes:
        value: The estimate.
        error: One standard error of the sampling.

    Example:
        >>> value, error = Estimate(0.01, 0.001)
    """

    value: float
    error: float

    @classmethod
    def of(cls, terms: Reals) -> "Estimate":
        """The mean of weighted terms that came from `tilted_frames`, in order."""
        variance = terms.reshape(-1, len(RHOS)).var(axis=0, ddof=1).mean()
        return cls(float(terms.mean()), float(np.sqrt(variance / len(terms))))


def tilted_frames(
    n: int, sigma: float, samples: int, seed: int, ignored_below: float = 0.0
) -> Iterator[tuple[Reals, Reals]]:
    """Chunks of frames with their weights, under Gallager's tilt.

    LLRs smaller in size than `ignored_below` all get the same tilt, for an average that does not care
    about their signs.
    """
    rng = np.random.default_rng(check_seed(seed))
    rounds = -(-check_integer("samples", samples, 60, 10**8) // len(RHOS))
    mean, deviation = 2 / sigma**2, 2 / sigma
    edges = np.linspace(-9 * deviation, mean + 9 * deviation, CELLS + 1)
    if mean > 40 * deviation:  # no error has a probability that a float can hold
        edges = np.linspace(mean - 9 * deviation, mean + 9 * deviation, CELLS + 1)
    centres = (edges[:-1] + edges[1:]) / 2
    log_plain = special.log_softmax(-(((centres - mean) / deviation) ** 2) / 2)
    tilted_at = np.where(np.abs(centres) < ignored_below, ignored_below, centres)
    log_tilted = special.log_softmax(
        log_plain + RHOS[:, None] * np.logaddexp(0, -tilted_at / (1 + RHOS[:, None])), axis=1
    )
    cumulative, log_ratio = np.cumsum(np.exp(log_tilted), axis=1), log_tilted - log_plain

    step = max(CHUNK_VALUES // (n * len(RHOS)), 1)
    for done in range(0, rounds, step):
        # Sorted uniforms make the search fast, and no average depends on the order of the bits.
        uniform = np.sort(rng.random((len(RHOS), min(step, rounds - done), n)))
        drawn = [np.searchsorted(table[:-1], part) for table, part in zip(cumulative, uniform, strict=True)]
        cells = np.stack(drawn, axis=1).reshape(-1, n)
        log_mixture = np.logaddexp.reduce([ratio[cells].sum(axis=1) for ratio in log_ratio]) - np.log(
            len(RHOS)
        )
        yield edges[cells] + (edges[1] - edges[0]) * rng.random(cells.shape), np.exp(-log_mixture)


def most_reliable(llr: NDArray[np.floating], count: int) -> NDArray[np.floating]:
    """Each frame's largest LLRs, by size.

    Args:
        llr: Shape (..., n).
        count: How many to keep, from 1 to n.

    Returns:
        Shape (..., count), in no set order.

    Example:
        >>> sorted(most_reliable(np.array([0.5, -3.0, 2.0]), 2).tolist())
        [-3.0, 2.0]
    """
    return np.take_along_axis(llr, np.argpartition(np.abs(llr), -count)[..., -count:], axis=-1)
