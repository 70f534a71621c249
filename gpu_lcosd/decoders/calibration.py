"""Soft output on a code that is far from random, corrected by a fit on simulated frames.

The estimate of the unlisted words assumes a random code, and misses the light words near a decision.
The fit adds c x^b to its odds x of being wrong. Counts alone size the work, so every machine finds the same.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..backends.cpu import CpuBackend
from ..backends.merging import open_merging
from ..backends.protocol import Backend
from ..channels import Awgn
from ..clock import clock_stopped
from ..codes import Code
from ..settings import Output, Problem, Rule, Settings

# A search this short finds the light words that are common enough to matter.
GLANCE_SECONDS = 0.02
# Soft output, but not the decision, waits for so many candidates. Those hold most of the light words.
LEAST_LIST = 256
# The fit is made where about so many frames fail, on up to so many of them.
TARGET_FER, WANTED_ERRORS, MOST_FRAMES = 0.12, 3000, 2**17
# The most work, counted by `_work`: about two seconds of two cores.
MOST_WORK = 2.5e10
PROBE_FRAMES, MOST_PROBES = 128, 8
# A higher effort misses less, so what is fitted to fewer tries errs toward caution.
MOST_TRIES = 64
POWERS, LOG_FACTORS = np.arange(0.1, 1.01, 0.025), np.arange(-12, 4.01, 0.125)
# Odds that are at most this many times too low stay as they are.
TOLERATED = 1.3


def needs_calibration(problem: Problem) -> bool:
    """With every check local, the masses are exact."""
    return problem.left > 0 and _is_far_from_random(problem.code)


def calibrated(problem: Problem, settings: Settings) -> Settings:
    """`settings` must ask for soft output."""
    lists_all = settings.min_list >= 2**problem.code.k or (
        settings.rule == Rule.NONE and not problem.can_miss
    )
    if lists_all or not needs_calibration(problem):
        return settings
    settings = settings._replace(soft_list=max(settings.soft_list, LEAST_LIST))
    plainest = settings._replace(
        rule=Rule.DAI if settings.rule == Rule.IDEAL else settings.rule,
        output=Output.PROBABILITY,
        min_list=1,
        erase_above=1.0,
        retries=min(settings.retries, MOST_TRIES),
        persistence=min(settings.persistence, MOST_TRIES // 3),
        least_retries=0,
    )
    with clock_stopped():
        missed_log, missed_power = _fitted(problem, plainest)
    return settings._replace(missed_log=missed_log, missed_power=missed_power)


@lru_cache(maxsize=64)
def _is_far_from_random(code: Code) -> bool:
    from ..spectrum.randomness import Randomness

    return bool(Randomness(code, GLANCE_SECONDS).excess_of_light_words())


class Sample:
    """Frames of the fit's own noise, and the work that they have taken."""

    def __init__(self, backend: Backend, settings: Settings) -> None:
        self._backend, self._settings, self.frames, self.work = backend, settings, 0, 0.0

    def more(self, ebn0_db: float, frames: int) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Each frame's log-odds of being wrong, and whether it is."""
        code = self._backend.problem.code
        drawn = Awgn.at(code, ebn0_db, 0, purpose="calibration").draw(code, self.frames + np.arange(frames))
        found = self._backend.decode(drawn.llr, self._settings)
        self.frames += frames
        self.work += _work(self._backend.problem, frames, int(found.searches.sum()))
        chances = found.error_probability.astype(float).clip(1e-30, 1 - 1e-7)
        return np.log(chances / (1 - chances)), (found.codewords != drawn.sent).any(axis=1)


def _work(problem: Problem, frames: int, searches: int) -> float:
    n, k = problem.code.n, problem.code.k
    return frames * (4 * n * n + n * min(k, n - k) ** 2 / 16 + (k << problem.delta) / 2) + searches * (
        n + 128
    )


@lru_cache(maxsize=64)
def _fitted(problem: Problem, settings: Settings) -> tuple[float, float]:
    sample = Sample(open_merging(problem, CpuBackend), settings)
    ebn0_db = _where_few_fail(sample, problem.code)
    parts: list[tuple[NDArray[np.float64], NDArray[np.bool_]]] = []
    errors, size, first = 0, PROBE_FRAMES, sample.frames
    while not parts or (errors < WANTED_ERRORS and sample.frames < MOST_FRAMES and sample.work < MOST_WORK):
        parts.append(sample.more(ebn0_db, size))
        errors, size = (
            errors + int(parts[-1][1].sum()),
            min((sample.frames - first) // 2 + PROBE_FRAMES, 4096),
        )
    return _likeliest(*map(np.concatenate, zip(*parts, strict=True)))


def _where_few_fail(sample: Sample, code: Code) -> float:
    """An Eb/N0 in dB. It comes from above, where frames are cheap."""
    capacity_db = 10 * math.log10((4 ** (code.rate * (1 + 0.4 * code.rate**2)) - 1) / (2 * code.rate))
    ebn0_db, step, last = capacity_db + 3.5, 1.0, 0
    for _ in range(MOST_PROBES):
        fer = sample.more(ebn0_db, PROBE_FRAMES)[1].mean()
        way = 1 if fer > 2 * TARGET_FER else -1 if fer < TARGET_FER / 2 else 0
        if not way or sample.work > MOST_WORK / 2:
            break
        step /= 2 if way == -last else 1
        ebn0_db, last = ebn0_db + way * step, way
    return ebn0_db


def _likeliest(log_odds: NDArray[np.float64], is_wrong: NDArray[np.bool_]) -> tuple[float, float]:
    """The likeliest point of a grid under which the surest frames have no more errors than they should."""
    places, bins = np.unique(np.round(4 * log_odds) / 4, return_inverse=True)
    frames, errors = np.bincount(bins), np.bincount(bins, is_wrong)

    def is_cautious(corrected: NDArray[np.float64], allowed: float) -> NDArray[np.bool_]:
        expected = np.cumsum(frames / (1 + np.exp(-corrected)), axis=-1)
        return (errors.cumsum() <= allowed * (expected + np.sqrt(expected))).all(axis=-1)

    if is_cautious(places, TOLERATED):
        return 0.0, 0.0
    powers, logs = np.meshgrid(POWERS, LOG_FACTORS)
    corrected = np.logaddexp(places, logs[..., None] + powers[..., None] * places)
    fits = (errors * corrected - frames * np.logaddexp(0, corrected)).sum(axis=-1)
    fits = np.where(is_cautious(corrected, 1.0), fits, fits - 1e9)
    # Of those that are nearly as likely, the one that is least sure far beyond the sample.
    best = np.where(fits > fits.max() - 1, logs + powers * math.log(1e-6), -np.inf).argmax()
    return float(logs.flat[best]), float(np.float32(powers.flat[best]))
