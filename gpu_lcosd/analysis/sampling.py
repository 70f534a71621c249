"""Weighted frames of LLRs, for averages that rare frames dominate."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._util.errors import check_integer, check_seed
from ..channels.reliability import Reals
from ..channels.uniforms import Uniforms
from .tilts import Tilts, has_errors

GALLAGER_RHOS = (0, 0.2, 0.4, 0.6, 0.8, 1.0)
CHUNK_VALUES = 1 << 18
LEAST_SAMPLES, MOST_SAMPLES = 60, 10**8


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
        """The mean of independent terms.

        Args:
            terms: Shape (count,).

        Returns:
            Their mean, with its standard error.

        Example:
            >>> Estimate.of(np.array([1.0, 3.0]))
            Estimate(value=2.0, error=1.0)
        """
        return cls(float(terms.mean()), float(terms.std(ddof=1) / np.sqrt(len(terms))))


def as_probability(terms: Reals) -> Estimate:
    """Importance weights can take a mean above 1."""
    mean = Estimate.of(terms)
    return mean._replace(value=min(mean.value, 1.0))


def check_samples(samples: int) -> int:
    return check_integer("samples", samples, LEAST_SAMPLES, MOST_SAMPLES)


def tilted_frames(
    n: int, sigma: float, samples: int, seed: int, right: int | None = None, levels: Sequence[float] = ()
) -> Iterator[tuple[Reals, Reals]]:
    """Chunks of frames with their importance weights. A frame that a tilt drops is noiseless, with weight 0.

    The frames come from Gallager's tilts, and from tilts of the `right` most reliable bits to these
    `levels`, and are weighed against the mixture. So no one tilt has to be right, and since the channel
    itself is among them, no weight is large.
    """
    samples = check_samples(samples)
    key = int(np.random.SeedSequence(check_seed(seed)).generate_state(1, np.uint64)[0])
    step, noiseless = CHUNK_VALUES // n, 2 / sigma**2
    chunks = (np.arange(done, min(done + step, samples)) for done in range(0, samples, step))
    if not has_errors(sigma):
        yield from ((np.full((len(chunk), n), noiseless), np.ones(len(chunk))) for chunk in chunks)
        return
    tilts = Tilts(n, sigma)
    tilts.add_whole(GALLAGER_RHOS)
    tilts.add_levels(right or n, levels)
    # The channel itself gets a fifth or more, for the averages that common frames decide.
    turns = np.append(np.zeros(len(levels) // 3, np.intp), np.arange(len(tilts)))
    whole_rounds, rest = divmod(samples, len(turns))
    log_shares = np.log(np.bincount(turns, whole_rounds + (np.arange(len(turns)) < rest)) / samples)
    for chunk in chunks:
        kept, drawn = tilts.draw(turns[chunk % len(turns)], Uniforms(key, chunk))
        llr, weights = np.full((len(chunk), n), noiseless), np.zeros(len(chunk))
        llr[kept] = drawn
        weights[kept] = np.exp(-np.logaddexp.reduce(tilts.log_ratios(drawn) + log_shares[:, None]))
        yield llr, weights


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
