"""95% intervals for a frame error rate."""

import math
from typing import NamedTuple

from .tally import WeightSums

NORMAL_QUANTILE = 1.959964
# Below this many effective errors, or with one frame above this share of the estimate, the weights'
# variance is too poorly known for an interval.
TRUSTED_ERRORS = 50
TRUSTED_SHARE = 0.1


class Interval(NamedTuple):
    low: float
    high: float
    doubt: str = ""  # why it cannot be trusted, if it cannot


def binomial_interval(errors: int, frames: int) -> tuple[float, float]:
    """Clopper and Pearson's, which covers at least 95% however few the errors."""
    from scipy.special import betaincinv

    low = betaincinv(errors, frames - errors + 1, 0.025) if errors > 0 else 0.0
    high = betaincinv(errors + 1, frames - errors, 0.975) if errors < frames else 1.0
    return float(low), float(high)


def weighted_interval(sums: WeightSums, frames: int, log_largest_weight: float) -> tuple[float, float]:
    """Normal on a log scale. With no errors, the plain bound times the largest weight that a frame can have.

    A run that has met too few frames of large importance weight is both low and sure of itself. So, as
    in Fay and Feuer's interval, the upper end allows for one more frame with the largest weight so far.
    """
    if sums.effective_errors == 0:
        return 0.0, math.exp(min(math.log(binomial_interval(0, frames)[1]) + log_largest_weight, 0))

    def end(of: WeightSums, deviations: float) -> float:
        relative_error = math.sqrt(max(1 / of.effective_errors - 1 / frames, 0))
        return min(of.errors / frames * math.exp(deviations * relative_error), 1.0)

    one_more = WeightSums(sums.errors + sums.largest, sums.squared_errors + sums.largest**2)
    return end(sums, -NORMAL_QUANTILE), end(one_more, NORMAL_QUANTILE)


def doubt_of(sums: WeightSums) -> str:
    if sums.effective_errors >= TRUSTED_ERRORS and sums.largest <= TRUSTED_SHARE * sums.errors:
        return ""
    return "a few frames carry the estimate" if sums.errors else "no frame failed"
