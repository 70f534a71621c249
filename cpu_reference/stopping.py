"""The stopping rules. Each is a threshold: a guess at the sent word's weight on the left part."""

import math
from statistics import NormalDist

import numpy as np

from .patterns import Bits, Reals, soft_weight


def should_stop(best: float, partial: float, threshold: float) -> bool:
    """Whether to stop after a candidate whose weight on the most reliable bits is `partial`.

    The first test is the trivial rule, which proves the best candidate ML. It is all that remains
    when the threshold is 0, and any positive threshold implies it.
    """
    return best <= partial or best < threshold + partial


def ideal_threshold(left_errors: Bits, left_reliability: Reals) -> float:
    """The true weight, which only a simulation knows."""
    return soft_weight(left_errors, left_reliability)


def dai_threshold(left_reliability: Reals) -> float:
    """The weight expected for this frame: a bit of reliability r is wrong with odds e^-r."""
    odds = np.exp(-left_reliability)
    return float((left_reliability * odds / (1 + odds)).sum())


def sai_threshold(n: int, k: int, delta: int, sigma: float) -> float:
    """The weight expected for this channel, with the left part taken as all bits below a quantile."""
    llr = NormalDist(2 / sigma**2, 2 / sigma)
    low, high = 0.0, llr.mean + 10 * llr.stdev
    for _ in range(100):
        quantile = (low + high) / 2
        if llr.cdf(quantile) - llr.cdf(-quantile) < (n - k - delta) / n:
            low = quantile
        else:
            high = quantile
    # A bit of reliability r is wrong when its LLR is -r. The midpoint rule does the integral.
    steps = 4000
    points = (np.arange(steps) + 0.5) * quantile / steps
    return n * quantile / steps * math.fsum(r * llr.pdf(-r) for r in points)
