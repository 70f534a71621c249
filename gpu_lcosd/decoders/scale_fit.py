"""The factors that turn a receiver's values into true LLRs. docs/methods/scale.md has the method."""

import math
from collections.abc import Callable
from copy import copy
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..backends.arrays import to_host
from ..backends.cpu import CpuBackend
from ..backends.efforts import EFFORTS, effort_settings, problem_for_efforts
from ..backends.gauge import Fits, Gauge, Vector
from ..backends.merging import open_merging
from ..backends.protocol import Backend
from ..codes import Code

Values = NDArray[np.float32]

# A batch of up to FEW frames is probed whole. Of a larger one, one frame in FEW is, up to MOST_PROBED.
FEW, MOST_PROBED = 64, 256
# In standard errors: what true LLRs pass in one fit of ten million; and a hint, worth a second look.
CLEAR, HINT = 5.2, 2.4
SURE = 0.01  # a noise probability
# True LLRs can fit this far from 1, since the decisions are not the words that were sent.
TOLERANCE = 0.03
# A factor between this and 1 changes only the soft output. Hard frames of true LLRs can fit one.
HARMLESS = 0.6
# Frames that are like noise take the scale that suits the code only if its factor lies beyond these. With so
# many message bits, true LLRs beyond the last have an FER near 1, and would only waste every try.
TOO_LARGE, TOO_SMALL = 0.25, 16.0
TOO_SMALL_FOR_TRIES, HOPELESS_BITS = 4.5, 48
# Above this factor, noise may hide a few frames that would fail as they are, so each frame is probed.
HIDING = 2.0
# With that factor in this range, a few frames are first decoded as they are, which suits true LLRs.
WORTH_A_TRY = 0.1, 2.5
# A frame whose sizes lie this far outside those of the probed frames has a gain of its own.
OUTLYING = 1.3
# Below this share, too few of the probed frames decode for a fit, and they get a higher effort.
ENOUGH_DECODED, PROBE_EFFORT = 0.8, 4
# Soft output is left as it is while the factor is at most about 7% above the least likely one.
TRUSTED = 0.93


class Scales(NamedTuple):
    """For each frame."""

    factors: Vector
    trust: Vector  # at most 1: a cautious factor, over the one that was taken


class Probed(NamedTuple):
    """Frames that were decoded at the scale that suits the code."""

    values: Values
    guesses: Vector  # the factors that gave that scale
    weights: Vector  # of the decisions, in the values' own unit

    def rows(self, rows: Any) -> "Probed":
        return Probed(*(part[rows] for part in self))


class Pool(NamedTuple):
    """What some frames say together."""

    factor: float
    trust: float
    is_uneven: bool = False  # they have gains of their own

    def for_frames(self, frames: int) -> Scales:
        return Scales(np.full(frames, self.factor, np.float32), np.full(frames, self.trust, np.float32))


def noise_limit(frames: int) -> float:
    """Fisher's test: the sum of -ln(noise probability) that frames of noise seldom pass."""
    return frames + 3 * math.sqrt(frames)


def sure_of(code: Code) -> float:
    """A noise probability that speaks for a decision. With few checks, even a clean frame has a high one."""
    return max(SURE, 2 ** (1 - (code.n - code.k) / 3))


def _rounded(factors: Any) -> Vector:
    """To 6 bits, so that integers keep their ties, and a soft weight its digits."""
    fractions, exponents = np.frexp(np.clip(factors, 2.0**-120, 2.0**120))
    return np.ldexp(np.rint(64 * fractions), exponents - 6).astype(np.float32)


def _are_uneven(fits: Fits, common: float, guesses: Vector) -> bool:
    """Whether frames depart from their common factor, and do so by their sizes, as wrong words would not."""
    squares, count = 2 * np.maximum(fits.misfit, 0), len(guesses)  # each about a chi-square of one degree
    if squares.max() < (CLEAR + 1) ** 2 and squares.sum() < 1.3 * count + CLEAR * (math.sqrt(2 * count) + 3):
        return False
    departures = np.sqrt(squares) * np.sign(fits.factor - common)
    return bool(
        guesses.max() > OUTLYING * guesses.min() and abs(np.corrcoef(departures, np.log(guesses))[0, 1]) > 0.5
    )


class ScaleFit:
    def __init__(self, code: Code, effort: int, threads: int | None) -> None:
        self.code, self._effort, self._threads = code, effort, threads
        self._gauge, self._sure = Gauge(code.n - code.k, threads), sure_of(code)
        self._earlier: Probed | None = None
        self._remembers = False
        # The mean LLR at about 3 dB above capacity, or at an Eb/N0 of 3.5 dB; and so their median size.
        mean = 4 * max(4 ** (code.rate * (1 + 0.4 * code.rate**2)) - 1, 2.24 * code.rate)
        self._suitable_size = math.sqrt(mean * (mean + 0.9))

    def for_a_stream(self) -> "ScaleFit":
        """One that pools each call's frames with the last few before them."""
        following = copy(self)
        following._remembers = True
        return following

    @cached_property
    def _backend(self) -> Backend:
        return open_merging(problem_for_efforts(self.code), partial(CpuBackend, threads=self._threads))

    def may_be_true(self, values: Any) -> bool:
        if self._remembers or len(values) > FEW:
            return False
        low, high = WORTH_A_TRY
        return all(
            low * size < self._suitable_size < high * size
            for size in self._gauge.typical_sizes(values).tolist()
        )

    def are_true(self, values: Values, soft_weights: NDArray[Any]) -> bool:
        """Whether decisions on the values as they are leave no cause for a fit."""
        fits = self._gauge.fits(values, soft_weights, 1)
        if any(chance > self._sure for chance in fits.noise_probability.tolist()):
            return False
        misfits = fits.misfit.tolist()
        if len(values) > 1:
            misfits += self._gauge.fits(
                values.reshape(1, -1), soft_weights.sum(keepdims=True), 1
            ).misfit.tolist()
        return 2 * max(misfits) < HINT**2

    def of(self, values: Any) -> Scales:
        """For contiguous float32 values of shape (frames, n), on the host or on a GPU."""
        frames = len(values)
        step = max(frames // min(max(frames // FEW, FEW), MOST_PROBED), 1)
        # An odd step meets every phase of frames that take turns, such as those of two antennas.
        sample = slice(None, None, step - 1 + step % 2)
        probed = self._probed(to_host(values[sample]), is_each_wanted=frames <= FEW)
        pool = self._pooled(self._with_earlier(probed))
        if frames <= FEW and (pool is None or pool.is_uneven or pool == Pool(1.0, 1.0)):
            return self._singly(probed, 1.0, is_eager=bool(pool and pool.is_uneven))
        if pool and pool.is_uneven:
            return self._singly(self._probed(to_host(values)), 1.0, is_eager=True)
        if pool is None:
            pool = self._with_no_evidence(probed)
            if pool.factor == 1 and np.median(probed.guesses) > HIDING:
                return self._singly(self._probed(to_host(values)), 1.0, is_eager=False)
        scales = pool.for_frames(frames)
        if step > 1:
            sizes = self._gauge.typical_sizes(values)
            least, most = float(sizes[sample].min()) / OUTLYING, float(sizes[sample].max()) * OUTLYING
            if len(outlying := np.flatnonzero((sizes.astype(float) < least) | (sizes.astype(float) > most))):
                own = self._singly(self._probed(to_host(values)[outlying]), pool.factor, is_eager=False)
                scales.factors[outlying], scales.trust[outlying] = (
                    own.factors,
                    np.minimum(own.trust, pool.trust),
                )
        return scales

    def like(self, values: Values) -> Callable[[Values], Scales]:
        """For other frames of these frames' channel. What it gives a frame does not depend on its batch."""
        probed = self._probed(values, is_each_wanted=False)
        pool = self._pooled(probed) or self._with_no_evidence(probed)
        if pool.is_uneven:
            return lambda others: self._singly(self._probed(others), 1.0, is_eager=True)
        return lambda others: pool.for_frames(len(others))

    def _weights(self, values: Values, factors: Vector, effort: int) -> Vector:
        with np.errstate(over="ignore"):
            return (
                self._backend.decode(
                    self._gauge.scaled(values, factors), effort_settings(effort, self.code)
                ).soft_weights
                / factors
            )

    def _probed(self, values: Values, is_each_wanted: bool = True) -> Probed:
        # The decode that follows names the frame that holds a NaN.
        values = np.where(np.isnan(values), np.float32(0), values)
        # The median of the sizes that are neither erased nor known. Those sort last.
        sizes = np.sort(np.where(values == 0, np.float32(np.inf), abs(values)), axis=1)
        medians = sizes[np.arange(len(sizes)), (sizes < np.inf).sum(axis=1) // 2].astype(float)
        guesses = _rounded(np.where(medians < np.inf, self._suitable_size / medians, 1))
        weights = self._weights(values, guesses, 1)
        effort = self._effort if is_each_wanted else min(self._effort, PROBE_EFFORT)
        doubtful = self._gauge.fits(values, weights).noise_probability > self._sure
        if effort > 1 and doubtful.sum() > (0 if is_each_wanted else (1 - ENOUGH_DECODED) * len(values)):
            weights[doubtful] = self._weights(values[doubtful], guesses[doubtful], effort)
        return Probed(values, guesses, weights)

    def _with_earlier(self, probed: Probed) -> Probed:
        if self._earlier is not None and len(probed.values) < FEW:
            joined = Probed(*map(np.concatenate, zip(self._earlier, probed, strict=True)))
            probed = joined.rows(slice(-FEW, None))
        if self._remembers:
            self._earlier = probed
        return probed

    def _pooled(self, probed: Probed) -> Pool | None:
        """None if the frames are like noise, and so say nothing of their scale."""
        chances = self._gauge.fits(probed.values, probed.weights).noise_probability
        decoded = chances <= self._sure
        if -np.log(chances).sum() <= noise_limit(len(chances)) or not decoded.any():
            return None
        values, guesses, weights = probed.rows(decoded)
        total = weights.sum(keepdims=True, dtype=float)
        factor, precision, misfit, _ = map(float, np.ravel(self._gauge.fits(values.reshape(1, -1), total, 1)))
        count = len(values)
        if count > 1 and _are_uneven(self._gauge.fits(values, weights, factor), factor, guesses):
            return Pool(1.0, 1.0, is_uneven=True)

        # Frames that decode have fewer flips than the others, and a wrong word has fewer than the sent one.
        error = 1 / max(precision, 0.5)
        share = (count + 1) / (len(decoded) + 1)
        bias = 1.3 * (1 - share) ** 0.7 * error * math.sqrt(count) * math.sqrt(1 - math.log(share) / 1.5)
        bias += 0.7 * float(np.minimum(3 * chances[decoded], 1).mean())
        allowance = TOLERANCE + (bias if factor > 1 else 0)
        if math.sqrt(2 * max(misfit, 0)) < CLEAR + allowance / error:
            return Pool(1.0, 1.0)
        cautious = factor * math.exp(-error - bias / 2)
        if HARMLESS < factor < 1:
            return Pool(1.0, cautious)
        # Too low a factor costs errors, and too high a one only time.
        taken = float(_rounded(max(factor, np.median(guesses)) if error > 0.1 or share < 0.5 else factor))
        return Pool(taken, 1.0 if cautious > TRUSTED * taken else cautious / taken)

    def _is_implausible(self, guesses: Any, misfits: Any) -> Any:
        """Whether frames that are like noise are too large or too small to be taken for true LLRs."""
        makes_tries = EFFORTS[self._effort].tries > 0 and self.code.k >= HOPELESS_BITS
        is_too_small = guesses > (TOO_SMALL_FOR_TRIES if makes_tries else TOO_SMALL)
        return is_too_small | ((guesses < TOO_LARGE) & (2 * misfits > CLEAR**2))

    def _with_no_evidence(self, probed: Probed) -> Pool:
        guess = float(_rounded(np.median(probed.guesses)))
        misfit = np.median(self._gauge.fits(probed.values, probed.weights, 1).misfit)
        return Pool(guess, 0.5) if self._is_implausible(guess, misfit) else Pool(1.0, 1.0)

    def _singly(self, probed: Probed, base: float, is_eager: bool) -> Scales:
        """A frame keeps the base factor, unless it clearly excludes that, or decodes better with its own."""
        values, guesses, weights = probed
        fits = self._gauge.fits(values, weights, base)
        is_decoded = fits.noise_probability <= self._sure
        own = _rounded(np.maximum(guesses, fits.factor * is_decoded))
        is_implausible = self._is_implausible(guesses / base, fits.misfit)
        is_clear = 2 * fits.misfit > CLEAR**2
        is_clear &= np.where(fits.factor > base, own > base, own < HARMLESS * base)
        if self._sure > SURE:  # noise then passes for a frame that decoded, and fits a large factor
            is_clear &= (own < base) | is_implausible
        moves = np.where(is_decoded, is_clear, is_implausible)
        is_hinted = is_decoded & (2 * fits.misfit > HINT**2) & (fits.factor > base)
        if (contested := ~moves & (guesses > base) & (is_hinted | is_eager)).any():
            at_base = self._weights(
                values[contested], np.full(contested.sum(), base, np.float32), self._effort
            )
            moves[contested] = weights[contested] < 0.999 * at_base
        if not (is_eager or moves.any()):
            return Pool(base, 1.0).for_frames(len(values))
        factors = np.where(moves, own, np.float32(base))
        cautious = fits.factor * np.exp(-1 / np.maximum(fits.precision, 0.5))
        return Scales(factors, np.where(moves | is_eager, np.minimum(cautious / factors, 1), np.float32(1)))
