"""95% intervals for a frame error rate."""

import math

from .tally import WeightSums

NORMAL_QUANTILE = 1.959964
# Below this many effective errors, or with one frame above this share of the estimate, the weights'
# variance is too poorly known for an interval.
TRUSTED_ERRORS = 50
TRUSTED_SHARE = 0.1


def binomial_interval(errors: int, frames: int) -> tuple[float, float]:
    """Clopper and Pearson's, which covers at least 95% however few the errors."""
    from scipy.special import betaincinv

    low = betaincinv(errors, frames - errors + 1, 0.025) if errors > 0 else 0.0
    high = betaincinv(errors + 1, frames - errors, 0.975) if errors < frames else 1.0
    return float(low), float(high)


def weighted_interval(sums: WeightSums, frames: int, log_largest_weight: float) -> tuple[float, float]:
    """Normal on a log scale, which follows the estimate's skew. With no errors, the plain bound times
    the largest weight that a frame can have."""
    if sums.effective_errors == 0:
        return 0.0, math.exp(min(math.log(binomial_interval(0, frames)[1]) + log_largest_weight, 0))
    spread = math.exp(NORMAL_QUANTILE * math.sqrt(max(1 / sums.effective_errors - 1 / frames, 0)))
    return min(sums.errors / frames / spread, 1.0), min(sums.errors / frames * spread, 1.0)


def is_trusted(sums: WeightSums) -> bool:
    return sums.effective_errors >= TRUSTED_ERRORS and sums.largest <= TRUSTED_SHARE * sums.errors
