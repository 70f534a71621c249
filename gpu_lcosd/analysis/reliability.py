"""The distribution of a bit's reliability |LLR|, on a channel with noise `sigma`."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from .size import Size, operating_point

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
    return np.exp(_log_pdf(reliability, sigma))


def reliability_cdf(reliability: ArrayLike, sigma: float) -> Reals:
    right, wrong = _standardised(reliability, sigma)
    return special.ndtr(right) - special.ndtr(wrong)


def reliability_quantile(probability: ArrayLike, sigma: float) -> Reals:
    wanted = np.asarray(probability, np.float64)
    low, high = np.zeros_like(wanted), np.full_like(wanted, 2 / sigma**2 + 20 / sigma)
    for _ in range(64):
        middle = (low + high) / 2
        below = reliability_cdf(middle, sigma) < wanted
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low


def order_statistic_pdf(reliability: ArrayLike, rank: ArrayLike, n: int, sigma: float) -> Reals:
    """The density of the `rank`-th least of n reliabilities, counted from 1."""
    rank = np.asarray(rank)
    right, wrong = _standardised(reliability, sigma)
    below, above = reliability_cdf(reliability, sigma), special.ndtr(-right) + special.ndtr(wrong)
    log_choices = (
        special.xlogy(rank - 1, below) + special.xlogy(n - rank, above) - special.betaln(rank, n - rank + 1)
    )
    return np.exp(log_choices + _log_pdf(reliability, sigma))


def sai_threshold(code: Size, ebn0_db: float, delta: int | None = None) -> float:
    """The static threshold: the left part's expected weight on this channel. Pass it as `stop`.

    >>> round(sai_threshold((128, 64), 2.0, delta=8), 2)
    11.96
    """
    n, k, delta, sigma = operating_point(code, ebn0_db, delta)
    # n times the mean of -LLR over the LLRs from -quantile to 0, which a Gaussian has in closed form.
    near, far = -1 / sigma, _standardised(reliability_quantile((n - k - delta) / n, sigma), sigma)[1]
    densities = (np.exp(-(near**2) / 2) - np.exp(-(far**2) / 2)) / np.sqrt(2 * np.pi)
    return max(float(n * 2 / sigma * (densities + near * (special.ndtr(near) - special.ndtr(far)))), 0.0)
