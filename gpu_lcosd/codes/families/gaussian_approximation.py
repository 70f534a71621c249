"""The reliabilities of a polar code's indices, with every LLR taken as Gaussian (Trifonov's method).

An LLR of mean m has the variance 2 m. A variable node doubles m, and a check node squares E[tanh(L / 2)].
That expectation is integrated here, where other tools use one of several fitted formulas.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
# Below this mean, E[tanh(L / 2)] is m / 2.
SMALL_MEAN, LARGEST_MEAN, KNOTS = 1e-6, 1e8, 4000


@cache
def _table() -> tuple[Reals, Reals]:
    """ln m, and ln(-ln E[tanh(L / 2)]), to which a check node adds ln 2."""
    log_means = np.linspace(math.log(SMALL_MEAN), math.log(LARGEST_MEAN), KNOTS)
    means, steps = np.exp(log_means), np.arange(-30, 30.1, 0.25)
    # 1 - E[tanh(L / 2)] is e^(-m / 4) E[sech(X / 2)], for an X of the same variance and the mean 0.
    deviations = np.sqrt(2 * means)[:, None]
    scale = np.minimum(deviations, 2)
    terms = np.exp(-((scale * steps / deviations) ** 2) / 2) / np.cosh(scale * steps / 2) * scale / deviations
    log_rest = np.log(terms.sum(axis=1) * 0.25 / math.sqrt(2 * math.pi)) - means / 4
    losses = np.where(log_rest < -30, log_rest, np.log(-np.log1p(-np.exp(np.maximum(log_rest, -30)))))
    tiny = -np.geomspace(1e5, 1 - log_means[0], KNOTS // 4)
    return np.append(tiny, log_means), np.append(np.log(math.log(2) - tiny), losses)


def log_mean_llrs(n: int, esn0_db: float) -> Reals:
    """For each index, ln of its LLR's mean under successive cancellation, on BPSK over AWGN."""
    log_means, losses = _table()
    channels = np.array([math.log(4 * 10 ** (esn0_db / 10))])
    while len(channels) < n:
        checked = np.interp(-np.interp(channels, log_means, losses) - math.log(2), -losses, log_means)
        channels = np.column_stack([checked, channels + math.log(2)]).ravel()
    return channels
