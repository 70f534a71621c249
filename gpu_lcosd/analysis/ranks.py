"""The sent word's rank in the list, predicted without decoding.

The paper takes the local constraints as random. Each of the D(r) lighter patterns then meets them with
probability 2^-delta, so the rank is binomial. Only n, k, delta and the channel enter.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._util.errors import check_integer, check_real
from .._util.limits import MAX_LIST
from ..channels.reliability import Reals
from .counting import log_lighter, log_lighter_finely
from .sampling import Estimate, as_probability, most_reliable, tilted_frames
from .size import Size, operating_point

DEFAULT_SAMPLES = 120_000
LEVEL_STEP = 1.25
LARGEST_LOG_COUNT = 600


def _at_least(successes: int, trials: Reals, probability: float) -> Reals:
    """The binomial's upper tail, for trials that need not be whole."""
    if successes <= 0:
        return np.ones_like(trials)
    trials = trials + 1e-9  # a whole count may come back from its logarithm a little short
    mean, tail = trials * probability, (trials >= successes).astype(np.float64)
    # Far from the mean the tail is 0 or 1, and the beta function would only be slow.
    unsure = (tail > 0) & (np.abs(mean - successes) < 12 * np.sqrt(successes) + 150) & (probability < 1)
    tail[~unsure & (mean < successes)] = 0
    tail[unsure] = special.betainc(successes, trials[unsure] - successes + 1, probability)
    return tail


def miss_chances(log_counts: Reals, delta: int, max_list: int) -> Reals:
    """For frames with these ln D(r), the chance that random local checks put the sent word past the list."""
    return _at_least(max_list, np.exp(np.minimum(log_counts, LARGEST_LOG_COUNT)), 2.0**-delta)


@dataclass(frozen=True, eq=False)
class RankPrediction:
    """What `predict_ranks` returns: weighted samples of D(r), from which every list size can be judged.

    Attributes:
        delta: The number of local constraints.
        log_counts: ln D(r) of each sampled frame.
        weights: Each frame's importance weight.

    Example:
        >>> prediction = predict_ranks((128, 64), 2.0, delta=8, samples=12000)
        >>> round(prediction.list_fer(2**8).value, 2), 200 < prediction.least_max_list(0.02) < 300
        (0.02, True)
    """

    delta: int
    log_counts: Reals
    weights: Reals

    @property
    def _counts(self) -> Reals:
        return np.exp(np.minimum(self.log_counts, LARGEST_LOG_COUNT))

    def _misses(self, max_list: int) -> Reals:
        return miss_chances(self.log_counts, self.delta, max_list)

    def count_ccdf(self, count: float) -> Estimate:
        """P[D(r) > count]: how often more patterns than this are lighter than the true one.

        Args:
            count: The number of patterns.

        Returns:
            The probability, with its standard error.

        Example:
            >>> prediction = predict_ranks((24, 12), 2.0, delta=4, samples=6000)
            >>> prediction.count_ccdf(10).value > prediction.count_ccdf(100).value
            True
        """
        return as_probability(self.weights * (self._counts > count))

    def list_fer(self, max_list: int) -> Estimate:
        """The probability that the sent word is not among the first `max_list` candidates.

        Args:
            max_list: The length of the list.

        Returns:
            The probability, with its standard error.

        Raises:
            InputError: `max_list` is no whole number from 1 to 2^40.

        Example:
            >>> prediction = predict_ranks((24, 12), 2.0, delta=4, samples=6000)
            >>> round(prediction.list_fer(1).value, 1)
            0.1
        """
        return as_probability(self.weights * self._misses(check_integer("max_list", max_list, 1, 2**40)))

    def fer_bound(self, max_list: int, ml_fer: float) -> float:
        """The paper's bound: LC-OSD's FER exceeds that of ML decoding by at most the list FER.

        Args:
            max_list: The length of the list.
            ml_fer: The FER of ML decoding.

        Returns:
            Their sum, but at most 1.

        Raises:
            InputError: `max_list` is no whole number from 1 to 2^40.

        Example:
            >>> prediction = predict_ranks((24, 12), 2.0, delta=4, samples=6000)
            >>> round(prediction.fer_bound(1, ml_fer=0.1), 1)
            0.2
        """
        return min(ml_fer + self.list_fer(max_list).value, 1.0)

    def rank_probabilities(self, edges: ArrayLike) -> Reals:
        """A histogram of the sent word's rank. The first candidate has rank 0.

        Args:
            edges: Ascending whole numbers, of shape (bins + 1,).

        Returns:
            P[edges[i] <= rank < edges[i + 1]], of shape (bins,).

        Example:
            >>> prediction = predict_ranks((24, 12), 2.0, delta=4, samples=6000)
            >>> prediction.rank_probabilities([0, 1, 4096]).round(1).tolist()
            [0.9, 0.1]
        """
        beyond = [
            np.mean(self.weights * self._misses(edge)) if edge > 0 else 1.0
            for edge in np.asarray(edges, int).tolist()
        ]
        return -np.diff(np.array(beyond))

    def mean_rank(self, max_list: int) -> Estimate:
        """The mean rank of the sent word, given that the list holds it.

        Args:
            max_list: The length of the list.

        Returns:
            The mean, with its standard error; NaN if no sampled list holds the word.

        Raises:
            InputError: `max_list` is no whole number from 1 to 2^40.

        Example:
            >>> prediction = predict_ranks((24, 12), 2.0, delta=4, samples=6000)
            >>> 0 < prediction.mean_rank(16).value < 1
            True
        """
        probability, counts = 2.0**-self.delta, self._counts
        listed = self.weights * (1 - self._misses(check_integer("max_list", max_list, 1, 2**40)))
        # For a binomial, E[L; L < m] = D p P[one trial fewer gives less than m - 1].
        rank = self.weights * counts * probability * (1 - _at_least(max_list - 1, counts - 1, probability))
        if not listed.any():
            return Estimate(float("nan"), float("nan"))
        mean = rank.mean() / listed.mean()
        return Estimate(float(mean), Estimate.of(rank - mean * listed).error / float(listed.mean()))

    def least_max_list(self, list_fer: float) -> int | None:
        """The shortest list that misses the sent word no more often than this.

        Args:
            list_fer: From 0 to 1.

        Returns:
            Its length, or None if 2^20 is too short.

        Raises:
            InputError: `list_fer` is out of range.

        Example:
            >>> prediction = predict_ranks((24, 12), 2.0, delta=4, samples=6000)
            >>> prediction.least_max_list(0.5)
            1
        """
        check_real("the target list FER", list_fer, 0, 1)
        low, high = 1, MAX_LIST
        if self.list_fer(high).value > list_fer:
            return None
        while low < high:
            middle = int(np.sqrt(low * high))
            low, high = (low, middle) if self.list_fer(middle).value <= list_fer else (middle + 1, high)
        return low


def predict_ranks(
    code: Size,
    ebn0_db: float,
    delta: int | None = None,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    beyond_ml: bool = False,
) -> RankPrediction:
    """Predict the sent word's rank in the list, over BPSK and AWGN, without decoding.

    Args:
        code: A `Code`, a name, a path, or the pair (n, k).
        ebn0_db: Eb/N0 in dB.
        delta: The number of local constraints; by default min(8, n - k).
        samples: How many frames to sample; the errors fall as its square root.
        seed: Chooses them.
        beyond_ml: Leave out the frames that would defeat ML decoding of a random code too. `list_fer`
            is then what a short list adds to the FER.

    Returns:
        A prediction that answers for any `max_list`.

    Raises:
        InputError: The code cannot be loaded, or a number is out of range.

    Example:
        >>> miss = predict_ranks((128, 64), 2.0, delta=8, samples=12000).list_fer(2**8)
        >>> round(miss.value, 2), miss.error < 0.001
        (0.02, True)
    """
    n, k, delta, sigma = operating_point(code, ebn0_db, delta)
    # From the first candidate to well past the longest list.
    levels = np.arange(1, np.log(MAX_LIST * 2.0**delta) + 7, LEVEL_STEP).tolist()
    log_counts, weights = [], []
    for llr, weight in tilted_frames(n, sigma, samples, seed, k + delta, levels):
        log_counts.append(log_lighter_finely(most_reliable(llr, k + delta)))
        # The number of likelier codewords is about Poisson.
        rivals = np.exp(np.minimum(log_lighter(llr) + (k - n) * np.log(2), 10)) if beyond_ml else 0.0
        weights.append(weight * np.exp(-rivals))
    return RankPrediction(delta, np.concatenate(log_counts), np.concatenate(weights))
