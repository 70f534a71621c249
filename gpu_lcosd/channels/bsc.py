"""The binary symmetric channel: kernels/channels/bsc.hpp, from the host's side."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from .._util.errors import InputError, check_real
from .channel import Normals, Reals
from .in_kernels import KernelChannel

# The noise reaches 6.66 sigma in steps, so it makes a rarer flip too seldom, or never.
LEAST_CROSSOVER, MOST_CROSSOVER = 1e-8, 0.4999


def esn0_of_crossover(crossover: float) -> float:
    """The Es/N0 in dB at which a hard decision is wrong with this probability."""
    if not LEAST_CROSSOVER <= check_real("crossover", crossover, -math.inf) <= MOST_CROSSOVER:
        raise InputError(
            f"crossover must be between {LEAST_CROSSOVER:g} and {MOST_CROSSOVER}, got {crossover}"
        )
    return 10 * math.log10(NormalDist().inv_cdf(crossover) ** 2 / 2)


def crossover_at(esn0_db: float) -> float:
    """To the five digits that a point's six decimals of dB keep."""
    return float(f"{math.erfc(10 ** (esn0_db / 20)) / 2:.5g}")


def hard_decision_llr(sigma: float) -> float:
    """ln((1 - p) / p), where p = Q(1 / sigma) is the chance that noise turns a symbol of +-1."""
    from scipy.special import log_ndtr

    return float(log_ndtr(1 / sigma) - log_ndtr(-1 / sigma))


class Bsc(KernelChannel):
    """Hard decisions on BPSK over AWGN."""

    name = "bsc"
    kind = 3

    @property
    def has_ties(self) -> bool:
        return True

    @property
    def parameters(self) -> tuple[float, ...]:
        """The mean and deviation of the LLRs before the decision, and their size after it."""
        return 2 / self.sigma**2, 2 / self.sigma, hard_decision_llr(self.sigma)

    def llr_of_zeros(self, normals: Normals) -> NDArray[np.float32]:
        return np.copysign(
            np.float32(hard_decision_llr(self.sigma)), 1 + np.float32(self.sigma) * normals[:, 0]
        )

    def llr_between(self, low: Reals, high: Reals) -> Reals:
        return np.full_like(low, hard_decision_llr(self.sigma))
