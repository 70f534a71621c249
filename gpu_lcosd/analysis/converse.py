"""The meta-converse of Polyanskiy, Poor and Verdu, for BPSK over AWGN.

For any density q of a received value, let S be the sum over n values of ln(W(y | x) / q(y)). A code of 2^k
words gives a test between the channel and q, so its FER is no lower than that of the best such test:
P(S <= g), at the g for which S > g has the chance 2^-k under q.

The densities tried are q_s = (the mean over x of W(y | x)^(1 - s))^(1 / (1 - s)), up to a factor, as in
Font-Segura, Vazquez-Vilar, Martinez, Guillen i Fabregas and Lancho. s = 0 gives the one that achieves
capacity. They approximate both tails by saddlepoints; here S's density is convolved on a lattice.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, optimize, special

from .._util.errors import check_choice
from ..channels import noise_sigma
from ..channels.reliability import Reals
from .bounds import interpolated
from .size import Size, size_of

OUTPUTS = ("best", "capacity")
VALUES, CELLS, DEVIATIONS = 3001, 1 << 14, 12
LARGEST_TILT = 0.99
# With less noise than this, every FER is below the least float.
LEAST_SIGMA = 0.025


def meta_converse(code: Size, ebn0_db: ArrayLike, output: str = "best") -> Reals:
    """The meta-converse: no code of this size has a lower FER, with any decoder.

    Args:
        code: A `Code`, a name, a path, or the pair (n, k).
        ebn0_db: Eb/N0 in dB, of any shape.
        output: The bound holds for any distribution of the channel's output. "best" takes the best of
            Gallager's tilted ones. "capacity" takes the one that achieves capacity, as some papers do, and
            gives a lower FER.

    Returns:
        FERs, of that shape. Down to 1e-30, their numerical error is under 0.1%, or 3% at rates above 0.99.

    Raises:
        InputError: The code cannot be loaded, or a number is out of range.

    Example:
        >>> meta_converse((128, 64), [2.0]).round(4).tolist()
        [0.0042]
    """
    (n, k), output = size_of(code), check_choice("output", output, OUTPUTS)

    def bound(point: float) -> float:
        if (sigma := noise_sigma(k / n, point)) < LEAST_SIGMA:
            return 0.0
        if k == n:  # there is only one code, and the best density of all gives its FER
            return -math.expm1(n * special.log_ndtr(1 / sigma))
        log_fer = log_test_error(n, k, sigma, 0.0)
        if output == "best":
            search = optimize.minimize_scalar(
                lambda s: -log_test_error(n, k, sigma, s), bounds=(0, LARGEST_TILT), options={"xatol": 3e-3}
            )
            log_fer = max(log_fer, -search.fun)
        return min(math.exp(log_fer), 1 - 2.0**-k)

    return np.vectorize(bound, otypes=[float])(ebn0_db)


def converse_curve(code: Size, ebn0_db: Reals) -> Reals:
    """The bound at ascending points, to about 1%."""
    return interpolated(lambda knots: meta_converse(code, knots), ebn0_db, density=2)


def log_test_error(n: int, k: int, sigma: float, s: float) -> float:
    """ln of the bound, for the density q_s."""
    received = np.linspace(-1 - DEVIATIONS * sigma, 1 + DEVIATIONS * sigma, VALUES)
    log_channel = special.log_softmax(-(((received - 1) / sigma) ** 2) / 2)
    log_output = special.log_softmax(
        np.logaddexp((1 - s) * log_channel, (1 - s) * log_channel[::-1]) / (1 - s)
    )
    terms = log_channel - log_output

    # Tilting the channel by e^(-t S) brings both tails to the middle of the lattice, where they are exact.
    def tilted(t: float) -> tuple[Reals, float]:
        log_scale = float(np.logaddexp.reduce(log_channel - t * terms))
        return np.exp(log_channel - t * terms - log_scale), log_scale

    def chernoff_excess(t: float) -> float:
        shares, log_scale = tilted(t)
        return log_scale - (1 - t) * float(shares @ terms) + k / n * math.log(2)

    t = 0.0 if chernoff_excess(0) >= 0 else optimize.brentq(chernoff_excess, 0, 1, xtol=1e-4)
    shares, log_scale = tilted(t)
    sums, masses = _sum_of(n, terms, shares)
    log_masses, width = np.log(np.maximum(masses, 1e-300)) + n * log_scale, sums[1] - sums[0]
    # Each entry is for a threshold at the lower edge of a cell, within which the tilted density is flat.
    log_above = np.logaddexp.accumulate((log_masses + _log_mean_exp(t - 1, sums, width))[::-1])[::-1]
    log_below = np.logaddexp.accumulate(log_masses + _log_mean_exp(t, sums, width))
    return float(np.interp(k * math.log(2), -log_above[1:], log_below[:-1]))


def _sum_of(n: int, terms: Reals, shares: Reals) -> tuple[Reals, Reals]:
    """A lattice around the mean of the sum of n terms, and the chance of each cell."""
    mean = float(shares @ terms)
    deviation = math.sqrt(shares @ (terms - mean) ** 2)
    reach = DEVIATIONS * deviation * math.sqrt(n) + np.abs(terms - mean)[shares > 1e-18].max()
    width = 2 * reach / CELLS
    # A term is shared between two cells, which keeps its mean.
    cells, fractions = np.divmod((terms - mean) / width, 1)
    lattice = np.bincount((cells % CELLS).astype(np.intp), shares * (1 - fractions), CELLS)
    lattice += np.bincount(((cells + 1) % CELLS).astype(np.intp), shares * fractions, CELLS)
    masses = fft.fftshift(fft.irfft(fft.rfft(lattice) ** n))
    return n * mean + width * (np.arange(CELLS) - CELLS // 2), masses


def _log_mean_exp(rate: float, middles: Reals, width: float) -> Reals:
    """The log of the mean of e^(rate x) over each cell."""
    return rate * (middles - width / 2) + math.log(special.exprel(rate * width))
