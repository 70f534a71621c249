"""What the best codes can do on BPSK over AWGN (Polyanskiy, Poor and Verdu)."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._util.errors import check_real
from ..channels import noise_sigma
from ..channels.reliability import Reals
from .counting import log_lighter_finely
from .ranks import DEFAULT_SAMPLES
from .sampling import Estimate, as_probability, tilted_frames
from .size import Size, operating_point, size_of

KNOT_SPACING_DB, FEWEST_KNOTS, MOST_KNOTS, CURVE_SAMPLES = 1.0, 4, 12, 12_000
LOWEST_DB, HIGHEST_DB, CORRECTIONS, SETTLED_DB = -20.0, 30.0, 3, 0.1


def _information_moments(esn0_db: ArrayLike) -> tuple[Reals, Reals]:
    """The mean and variance of the information density, in bits."""
    normal = np.linspace(-12, 12, 1201)
    density = special.softmax(-(normal**2) / 2)
    mean = 4 * 10 ** (np.asarray(esn0_db, np.float64)[..., None] / 10)
    lost = np.logaddexp(0, -mean - np.sqrt(2 * mean) * normal) / np.log(2)
    return 1 - lost @ density, np.maximum(lost**2 @ density - (lost @ density) ** 2, 1e-300)


def capacity(esn0_db: ArrayLike) -> Reals:
    """The capacity of BPSK over AWGN.

    Args:
        esn0_db: Es/N0 in dB, of any shape.

    Returns:
        Bits a symbol, of that shape.

    Example:
        >>> capacity([-2.823, 20]).round(3).tolist()
        [0.5, 1.0]
    """
    return _information_moments(esn0_db)[0]


def shannon_limit(rate: float) -> float:
    """The least Eb/N0 at which the capacity of BPSK over AWGN reaches a rate.

    Args:
        rate: Between 0 and 1.

    Returns:
        Eb/N0 in dB.

    Raises:
        InputError: The rate is out of range.

    Example:
        >>> round(shannon_limit(0.5), 3)
        0.187
    """
    from scipy.optimize import brentq

    check_real("rate", rate, 1e-6, 1 - 1e-9)
    return float(brentq(lambda esn0_db: capacity(esn0_db) - rate, -80, 30) - 10 * np.log10(rate))


def normal_approximation(code: Size, ebn0_db: ArrayLike) -> Reals:
    """The FER of the best code, approximately: that at which k = n C - sqrt(n V) Q^-1(FER) + log2(n) / 2.

    Args:
        code: A `Code`, a name, a path, or the pair (n, k).
        ebn0_db: Eb/N0 in dB, of any shape.

    Returns:
        FERs, of that shape.

    Raises:
        InputError: The code cannot be loaded, or a number is out of range.

    Example:
        >>> normal_approximation((128, 64), [2.0]).round(3).tolist()
        [0.007]
    """
    n, k = size_of(code)
    mean, variance = _information_moments(np.asarray(ebn0_db) + 10 * np.log10(k / n))
    return special.ndtr((k - n * mean - np.log2(n) / 2) / np.sqrt(n * variance))


def rcu_saddlepoint(code: Size, ebn0_db: ArrayLike) -> Reals:
    """An approximation to the random-coding union bound, in closed form.

    This is the saddlepoint approximation of Font-Segura, Vazquez-Vilar, Martinez, Guillen i Fabregas and
    Lancho, which is what the paper plots. On short codes it runs high, by up to a third near capacity;
    `rcu_sampled` evaluates the bound itself.

    Args:
        code: A `Code`, a name, a path, or the pair (n, k).
        ebn0_db: Eb/N0 in dB, of any shape.

    Returns:
        FERs, of that shape.

    Raises:
        InputError: The code cannot be loaded, or a number is out of range.

    Example:
        >>> rcu_saddlepoint((128, 64), [2.0]).round(4).tolist()
        [0.0094]
    """
    n, k = size_of(code)
    normal = np.linspace(-14, 14, 1401)
    mean = 2 / np.vectorize(noise_sigma, otypes=[float])(k / n, ebn0_db)[..., None] ** 2
    llr, rate = mean + np.sqrt(2 * mean) * normal, k / n * np.log(2)
    log_density = special.log_softmax(-(normal**2) / 2)

    def tilted(rho: Any) -> tuple[Reals, Reals, Reals]:
        """Gallager's E0(rho), its derivative, and the variance of a rival's metric under the tilt."""
        scaled = llr / (1 + np.asarray(rho)[..., None])
        information = np.log(2) - np.logaddexp(0, -scaled)
        log_terms = log_density - np.asarray(rho)[..., None] * information
        share, odds = special.softmax(log_terms, axis=-1), special.expit(scaled) * special.expit(-scaled)
        return (
            -special.logsumexp(log_terms, axis=-1),
            (share * information).sum(-1),
            (share * llr**2 * odds).sum(-1),
        )

    low, high = np.full(mean.shape[:-1], -0.99), np.full(mean.shape[:-1], 20.0)
    for _ in range(45):
        rho = (low + high) / 2
        below = tilted(rho)[1] > rate
        low, high = np.where(below, rho, low), np.where(below, high, rho)

    def log_prefactor(rho: Any, variance: Reals) -> Reals:
        return rho * (np.log1p(rho) - np.log(2 * np.pi * n * variance + 1e-300) / 2) - np.log1p(rho) / 2

    def psi(x: Reals) -> Reals:
        return np.copysign(special.erfcx(np.abs(x) / np.sqrt(2)) / 2, x)

    (exponent, _, variance), (cutoff, _, cutoff_variance) = tilted(rho), tilted(np.ones_like(rho))
    spread = np.sqrt(n * np.maximum(tilted(rho - 1e-4)[1] - tilted(rho + 1e-4)[1], 0) / 2e-4)
    core = np.exp(np.minimum(log_prefactor(rho, variance) - n * (exponent - rho * rate), 50))
    union = np.exp(np.minimum(log_prefactor(1, cutoff_variance) - n * (cutoff - rate), 50))
    approximation = np.select([rho < 0, rho > 1], [1.0, union]) + core * (
        psi(rho * spread) + psi((1 - rho) * spread)
    )
    # With almost no noise the approximation fails. The bound lies between the chance of drawing the
    # sent word again and Gallager's.
    gallager = np.exp(-n * np.select([rho < 0, rho > 1], [0.0, cutoff - rate], exponent - rho * rate))
    floor = 2.0 ** (k - n) * (1 - 2.0**-k)
    return np.where(
        (rho > 1) & (gallager < 1.5 * floor), floor, np.clip(approximation, floor, np.minimum(gallager, 1))
    )


def rcu_sampled(code: Size, ebn0_db: float, samples: int = DEFAULT_SAMPLES, seed: int = 0) -> Estimate:
    """The random-coding union bound: some code of this size has an ML FER no higher.

    It is an average over tilted frames. A random codeword wins or ties if it is one of the D(r) + 1
    patterns, over all n bits, whose soft weight is at most the true one's.

    Args:
        code: A `Code`, a name, a path, or the pair (n, k).
        ebn0_db: Eb/N0 in dB.
        samples: How many frames to average; the error falls as its square root.
        seed: Chooses them.

    Returns:
        The FER, with its standard error.

    Raises:
        InputError: The code cannot be loaded, or a number is out of range.

    Example:
        >>> round(rcu_sampled((128, 64), 2.0, samples=12000).value, 3)
        0.008
    """
    n, k, _, sigma = operating_point(code, ebn0_db, 0)
    log_rivals = (k - n) * np.log(2) + np.log1p(-(2.0**-k))
    terms = [
        weights * np.exp(np.minimum(np.logaddexp(log_lighter_finely(llr), 0) + log_rivals, 0))
        for llr, weights in tilted_frames(n, sigma, samples, seed)
    ]
    return as_probability(np.concatenate(terms))


def rcu_curve(code: Size, ebn0_db: Reals) -> Reals:
    """The bound at ascending points, to about 3%."""
    return interpolated(
        lambda knots: [rcu_sampled(code, knot, CURVE_SAMPLES).value for knot in knots.tolist()], ebn0_db
    )


def interpolated(bound: Callable[[Reals], ArrayLike], ebn0_db: Reals, density: int = 1) -> Reals:
    """A costly bound at ascending points, from its values at a few knots."""
    from scipy.interpolate import PchipInterpolator

    count = np.clip(np.ceil((ebn0_db[-1] - ebn0_db[0]) / KNOT_SPACING_DB) + 1, FEWEST_KNOTS, MOST_KNOTS)
    knots = np.linspace(ebn0_db[0], ebn0_db[-1], density * int(count))
    # As a normal quantile a bound is nearly straight, from an FER near 1 on down.
    quantiles = special.ndtri(np.clip(bound(knots), 1e-300, 0.999))
    return special.ndtr(PchipInterpolator(knots, quantiles)(ebn0_db))


@lru_cache(maxsize=256)
def rcu_ebn0(n: int, k: int, fer: float) -> float | None:
    """The Eb/N0 at which the bound falls to this FER, to about 0.01 dB; or None if it hardly does.

    It never falls below the chance that a random code has the sent word twice.
    """
    from scipy.optimize import brentq

    def excess(ebn0_db: float, target: float) -> float:
        return float(np.log(np.maximum(rcu_saddlepoint((n, k), ebn0_db), 1e-300) / target))

    # The closed form gives the curve's shape, and the sampled bound corrects its height.
    target, found = fer, None
    for _ in range(CORRECTIONS + 1):
        if found is not None:
            target = (
                fer * float(rcu_saddlepoint((n, k), found)) / rcu_sampled((n, k), found, CURVE_SAMPLES).value
            )
        if target < 2.0 ** (k - n + 1) or not excess(LOWEST_DB, target) > 0 > excess(HIGHEST_DB, target):
            return None
        before, found = found, float(brentq(excess, LOWEST_DB, HIGHEST_DB, (target,), xtol=1e-3))
        if before is not None and abs(found - before) < SETTLED_DB:
            break
    return found
