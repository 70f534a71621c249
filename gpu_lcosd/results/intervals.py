"""95% intervals for error rates."""

import math
from functools import lru_cache
from typing import NamedTuple

from .tally import Tally, WeightSums
from .unresolved import Unresolved

TAIL = 0.025
NORMAL_QUANTILE = 1.959964
# Below this many effective errors, or with one frame above this share of the estimate, the weights'
# variance is too poorly known for an interval.
TRUSTED_ERRORS = 50
TRUSTED_SHARE = 0.1
# Nor is one trusted that the spectrum, or words that it may lack, could move by more than this share.
TRUSTED_SPECTRUM_SHARE = 0.2


class Interval(NamedTuple):
    low: float
    high: float
    doubt: str = ""  # why it cannot be trusted, if it cannot


@lru_cache(maxsize=64)
def binomial_interval(errors: int, frames: int) -> tuple[float, float]:
    """Clopper and Pearson's, which covers at least 95% however few the errors."""
    low = _rate_with_tail(errors, frames, TAIL) if errors > 0 else 0.0
    high = _rate_with_tail(errors + 1, frames, 1 - TAIL) if errors < frames else 1.0
    return low, high


def plain_interval(errors: int, unresolved: float, frames: int) -> tuple[float, float]:
    """Each unresolved frame may be an error or not."""
    return binomial_interval(errors, frames)[0], binomial_interval(errors + round(unresolved), frames)[1]


def _rate_with_tail(errors: int, frames: int, tail: float) -> float:
    """The rate at which this many errors or more have the chance `tail`.

    SciPy's inverse of the beta function is wrong for some counts, such as 1,000 in 1e9. So it is only a
    guess, which the function itself must confirm.
    """
    from scipy.special import betainc, betaincinv

    def is_below(rate: float) -> bool:
        return bool(betainc(errors, frames - errors + 1, min(rate, 1.0)) < tail)

    guess = float(betaincinv(errors, frames - errors + 1, tail))
    if is_below(guess * (1 - 1e-9)) and not is_below(guess * (1 + 1e-9)):
        return guess
    low, high = tail / frames / 2, 1.0
    while high > low * (1 + 1e-12):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if is_below(middle) else (low, middle)
    return high


def _weighted_interval(sums: WeightSums, frames: int) -> tuple[float, float]:
    """Normal on a log scale.

    A run that has met too few frames of large importance weight is both low and sure of itself. So, as
    in Fay and Feuer's interval, the upper end allows for one more frame with the largest weight so far.
    """

    def end(of: WeightSums, deviations: float) -> float:
        relative_error = math.sqrt(max(1 / of.effective_errors - 1 / frames, 0))
        return min(of.errors / frames * math.exp(min(deviations * relative_error, 700)), 1.0)

    one_more = sums._replace(
        errors=sums.errors + sums.largest, squared_errors=sums.squared_errors + sums.largest**2
    )
    return end(sums, -NORMAL_QUANTILE), end(one_more, NORMAL_QUANTILE)


def ml_lower_limit(tally: Tally, fer_low: float) -> float:
    """The lower end of a 95% interval for the rate of ML errors, and so a lower limit on ML's FER.

    With importance weights it is Fay and Feuer's: that of the Poisson count with the same relative variance.
    """
    from scipy.special import gammaincinv

    if (sums := tally.weights) is None:
        return binomial_interval(tally.counts["ml_errors"], tally.frames)[0]
    # Where these sums were not kept for the ML errors, those of all errors bound them.
    squares, spectrum_low = sums.squared_ml_errors, sums.ml_spectrum_low
    if not squares:
        squares, spectrum_low = min(sums.squared_errors, sums.largest * sums.ml_errors), sums.spectrum_low
    if not squares:
        return 0.0
    events = sums.ml_errors / squares * sums.ml_errors
    by_chance = sums.ml_errors * (1 - float(gammaincinv(events, TAIL)) / events)
    return min(max(sums.ml_errors - math.hypot(by_chance, spectrum_low), 0.0) / tally.frames, fer_low)


def ber_interval(sums: WeightSums, of_fer: Interval, frames: int, k: int) -> tuple[float, float]:
    """Wrong bits come in frames. So this is the FER's, widened by the doubt in the bits of a failed frame."""
    if not (sums.bit_errors and sums.squared_bit_errors):
        return 0.0, of_fer.high
    variance = sums.squared_bit_errors / sums.bit_errors**2 - sums.squared_errors / sums.errors**2
    return widened(sums.bit_errors / frames / k, sums.errors / frames, of_fer, NORMAL_QUANTILE**2 * variance)


def widened(ber: float, fer: float, of_fer: Interval, squared_width: float) -> tuple[float, float]:
    """The further width is on a log scale."""
    below, above = (
        math.sqrt(math.log(end / fer) ** 2 + max(squared_width, 0)) if end else math.inf for end in of_fer[:2]
    )
    return ber * math.exp(-below), min(ber * math.exp(min(above, 700)), of_fer.high)


def has_few_list_misses(tally: Tally) -> bool:
    """A weighted list FER has no interval of its own, and may be a small part of the FER."""
    if (sums := tally.weights) is None:
        return False
    return WeightSums(sums.list_misses, sums.squared_list_misses).effective_errors < TRUSTED_ERRORS


def mixture_interval(sums: WeightSums, unresolved: Unresolved, frames: int) -> Interval:
    """The errors of the sampling and of the spectrum are independent. All else can only add."""
    # Errors of any kind that were commoner than this would have shown among the channel's own frames.
    undetectable = min(-math.log(TAIL) / sums.channel_frames, 1.0) if sums.channel_frames else 1.0
    if sums.effective_errors == 0:
        return Interval(0.0, min(undetectable + unresolved.total / frames, 1.0), "no frame failed")
    fer, (low, high) = sums.errors / frames, _weighted_interval(sums, frames)
    unseen = min(sums.unseen / frames, undetectable)
    unreached = min(sums.unreached / frames, undetectable)
    below = math.hypot(fer - low, sums.spectrum_low / frames)
    of_unresolved = NORMAL_QUANTILE * math.sqrt(unresolved.squares) / frames
    above = math.hypot(high - fer, sums.spectrum_high / frames, of_unresolved)
    above += unresolved.total / frames + unseen + unreached
    doubt = ""
    if sums.effective_errors < TRUSTED_ERRORS or sums.largest > TRUSTED_SHARE * sums.errors:
        doubt = "a few frames carry the estimate; run it longer"
    if sums.spectrum_high > TRUSTED_SPECTRUM_SHARE * sums.errors:
        doubt = "the search found too few of the code's lightest words to count them well"
    if unreached > TRUSTED_SPECTRUM_SHARE * fer:
        doubt = (
            "the sampler does not cover this code and decoder: its particles met a kind of error"
            f" that it hardly draws, which would add about {unreached:.1g} to the FER"
        )
    if unseen > TRUSTED_SPECTRUM_SHARE * fer:
        doubt = "the code may have light words that the search did not find, and they would raise the FER"
    return Interval(max(fer - below, 0.0), min(fer + above, 1.0), doubt)
