"""The chance that noise alone would fit some codeword as well as a decision does.

If the signs are random, so is each codeword's pattern of flips. For any code and scale, the chance is then at
most 2^k times that of one random pattern being as light. The saddlepoint method gives the latter.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .patterns import reliabilities


def noise_probability(llr: ArrayLike, soft_weight: float, k: int) -> float:
    sizes = reliabilities(llr)
    if not sizes.any():
        return 1.0
    # Half of the least flip allows for weights that lie on a lattice, and for a weight of 0.
    reach = soft_weight + sizes[sizes > 0].min() / 2
    checks, sizes = len(sizes) - k, sizes[np.isfinite(sizes)] / reach

    def chances(t: float) -> np.ndarray:
        return np.exp(-np.logaddexp(0, t * sizes))

    # At the saddle t, flips with these chances weigh as much as the decision on average.
    low, high = 1e-30, 1e30
    for _ in range(60):
        t = math.sqrt(low * high)
        low, high = (t, high) if sizes @ chances(t) > 1 else (low, t)
    z = t * math.sqrt(sizes**2 @ (chances(t) * (1 - chances(t))))
    log_bound = np.logaddexp(0, -t * sizes).sum() + t - checks * math.log(2)
    return math.exp(min(log_bound + z * z / 2 + math.log(math.erfc(z / math.sqrt(2)) / 2), 0))
