"""The distribution of a bit's reliability |LLR|, over BPSK and AWGN with noise `sigma`."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Reals = NDArray[np.float64]


def _standardised(reliability: ArrayLike, sigma: float) -> tuple[Reals, Reals]:
    """The LLRs +r and -r, in deviations from their mean."""
    r = np.maximum(np.asarray(reliability, np.float64), 0)
    return r * sigma / 2 - 1 / sigma, -r * sigma / 2 - 1 / sigma


def _log_pdf(reliability: ArrayLike, sigma: float) -> Reals:
    right, wrong = _standardised(reliability, sigma)
    log_density = np.logaddexp(-(right**2) / 2, -(wrong**2) / 2) + np.log(sigma / np.sqrt(8 * np.pi))
    return np.where(np.asarray(reliability) < 0, -np.inf, log_density)


def reliability_pdf(reliability: ArrayLike, sigma: float) -> Reals:
    """The density of a bit's reliability, |LLR|.

    Args:
        reliability: Where to evaluate it, of any shape.
        sigma: The standard deviation of the noise on a symbol of +-1.

    Returns:
        The densities, of that shape.

    Example:
        >>> reliability_pdf([0, 2], sigma=1.0).round(3).tolist()
        [0.242, 0.226]
    """
    return np.exp(_log_pdf(reliability, sigma))


def reliability_cdf(reliability: ArrayLike, sigma: float) -> Reals:
    """The probability that a bit's reliability, |LLR|, is at most a value.

    Args:
        reliability: The values, of any shape.
        sigma: The standard deviation of the noise on a symbol of +-1.

    Returns:
        The probabilities, of that shape.

    Example:
        >>> reliability_cdf([0, 2], sigma=1.0).round(3).tolist()
        [0.0, 0.477]
    """
    right, wrong = _standardised(reliability, sigma)
    return special.ndtr(right) - special.ndtr(wrong)


def reliability_quantile(probability: ArrayLike, sigma: float) -> Reals:
    """The inverse of `reliability_cdf`.

    Args:
        probability: From 0 to 1, of any shape.
        sigma: The standard deviation of the noise on a symbol of +-1.

    Returns:
        The reliabilities, of that shape.

    Example:
        >>> reliability_quantile([0.477], sigma=1.0).round(2).tolist()
        [2.0]
    """
    wanted = np.asarray(probability, np.float64)
    low, high = np.zeros_like(wanted), np.full_like(wanted, 2 / sigma**2 + 20 / sigma)
    for _ in range(64):
        middle = (low + high) / 2
        below = reliability_cdf(middle, sigma) < wanted
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low


def order_statistic_pdf(reliability: ArrayLike, rank: ArrayLike, n: int, sigma: float) -> Reals:
    """The density of the `rank`-th least of n reliabilities.

    Args:
        reliability: Where to evaluate it.
        rank: From 1 to n. Its shape broadcasts with that of `reliability`.
        n: The number of bits.
        sigma: The standard deviation of the noise on a symbol of +-1.

    Returns:
        The densities, of the broadcast shape.

    Example:
        >>> order_statistic_pdf([0.0], rank=1, n=10, sigma=1.0).round(2).tolist()
        [2.42]
    """
    rank = np.asarray(rank)
    right, wrong = _standardised(reliability, sigma)
    below, above = reliability_cdf(reliability, sigma), special.ndtr(-right) + special.ndtr(wrong)
    log_choices = (
        special.xlogy(rank - 1, below) + special.xlogy(n - rank, above) - special.betaln(rank, n - rank + 1)
    )
    return np.exp(log_choices + _log_pdf(reliability, sigma))


def expected_left_weight(n: int, left: int, sigma: float) -> float:
    """The mean soft weight of the errors among the `left` least reliable of n bits."""
    # n times the mean of -LLR over the LLRs from -quantile to 0, which a Gaussian has in closed form.
    near, far = -1 / sigma, _standardised(reliability_quantile(left / n, sigma), sigma)[1]
    densities = (np.exp(-(near**2) / 2) - np.exp(-(far**2) / 2)) / np.sqrt(2 * np.pi)
    return max(float(n * 2 / sigma * (densities + near * (special.ndtr(near) - special.ndtr(far)))), 0.0)
