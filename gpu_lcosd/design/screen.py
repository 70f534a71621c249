"""The Eb/N0 at which a code's union bound reaches an FER, where that is close to ML's.

It is withheld if the spectrum is too unsure, or the bound too loose. Looseness is judged by Berlekamp's
tangential bound, which is tighter: where that gains almost nothing, neither does ML decoding gain much.
"""

import math

import numpy as np
from scipy import optimize, special

from ..analysis.spectrum import Spectrum, Survey
from ..analysis.spectrum.estimates import most_unseen
from ..analysis.spectrum.rows import SEARCHED_MISS_CHANCE
from ..channels.reliability import Reals
from ..codes import Code

# The spectrum is searched for ever longer, in seconds of a nominal core, until it is sure enough.
SEARCH_SECONDS = (0.04, 0.2, 1.0)
# How far the spectrum's errors may move the estimate.
MOST_DOUBT_DB = 0.02
# The bound lies about ten times as far from ML as from the tangential bound.
MOST_TANGENTIAL_GAIN_DB = 0.005
LOWEST_DB, HIGHEST_DB = -30.0, 60.0
NOISE = np.linspace(-9, 38, 471)  # along the sent word, in deviations


class Screen:
    def __init__(self, code: Code, seed: int, threads: int | None) -> None:
        self._survey = Survey(code, seed, threads, enumeration_seconds=SEARCH_SECONDS[1])
        self._searches = list(SEARCH_SECONDS)
        self._search_on()

    def _search_on(self) -> None:
        self._survey.search_for(self._searches.pop(0))
        self._spectrum = self._survey.spectrum()

    def spectrum(self) -> Spectrum:
        """With a least weight and a count that are as sure as a short search makes them."""
        while self._searches and not _has_a_sure_start(self._spectrum):
            self._search_on()
        return self._spectrum

    def estimate(self, fer: float) -> float | None:
        while True:
            spectrum = self.spectrum()
            counts, highs = _log_counts(spectrum)
            union = _crossing(spectrum, counts, fer, is_tangential=False)
            if union - _crossing(spectrum, counts, fer, is_tangential=True) > MOST_TANGENTIAL_GAIN_DB:
                return None
            is_sure = _crossing(spectrum, highs, fer, is_tangential=False) - union <= MOST_DOUBT_DB
            if is_sure and not spectrum.may_hide_light_words:
                return round(union, 4)
            if not self._searches:
                return None
            self._search_on()


def is_least_weight_sure(spectrum: Spectrum) -> bool:
    return spectrum.miss_chance <= SEARCHED_MISS_CHANCE


def _has_a_sure_start(spectrum: Spectrum) -> bool:
    return is_least_weight_sure(spectrum) and spectrum[0].count_high <= 1.1 * spectrum[0].count


def _log_counts(spectrum: Spectrum) -> tuple[Reals, Reals]:
    """By weight: ln of the count, and of its upper limit. Past an estimate's last row, a random code's."""
    n, last = spectrum.n, spectrum[-1].weight
    logs = np.full((2, n + 1), -np.inf)
    if not spectrum.exact:
        logs[:, last + 1 :] = [
            math.log(math.comb(n, weight)) - (n - spectrum.k) * math.log(2)
            for weight in range(last + 1, n + 1)
        ]
        with np.errstate(divide="ignore"):
            logs[1, 1:last] = np.log([most_unseen(miss) for miss in spectrum.miss_chances[1:last].tolist()])
    for row in spectrum:
        logs[:, row.weight] = math.log(row.count), math.log(row.count_high)
    return logs[0], logs[1]


def _crossing(spectrum: Spectrum, log_counts: Reals, fer: float, is_tangential: bool) -> float:
    """Infinite if the bound never falls that far."""
    weights = np.flatnonzero(log_counts > -np.inf)
    n, log_counts = spectrum.n, log_counts[weights]

    def excess(ebn0_db: float) -> float:
        amplitude = math.sqrt(2 * spectrum.k * 10 ** (ebn0_db / 10))  # of the whole word, in deviations
        terms = log_counts + special.log_ndtr(-amplitude * np.sqrt(weights / n))
        if not is_tangential:
            return float(np.logaddexp.reduce(terms)) - math.log(fer)
        # Given the noise along the sent word, the union bound is cut off at 1. The all-ones word lies
        # along it too, and keeps its own term.
        others = weights < n
        distances = np.outer(amplitude - NOISE, np.sqrt(weights[others] / (n - weights[others])))
        given = np.logaddexp.reduce(log_counts[others] + special.log_ndtr(-distances), axis=1)
        mean = np.logaddexp.reduce(special.log_softmax(-(NOISE**2) / 2) + np.minimum(given, 0))
        return float(np.logaddexp.reduce([mean, *terms[~others]])) - math.log(fer)

    if excess(HIGHEST_DB) > 0:
        return math.inf
    return optimize.brentq(excess, LOWEST_DB, HIGHEST_DB, xtol=1e-4) if excess(LOWEST_DB) > 0 else LOWEST_DB
