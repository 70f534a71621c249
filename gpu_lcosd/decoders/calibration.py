"""Soft output on a code that is far from random, corrected by a fit on simulated frames.

The estimate of the unlisted words assumes a random code, and misses the light words near a decision.
The fit adds c z^g x^b to its odds x of being wrong, as `Missed` in kernels/soft/posterior.hpp has it. Counts
alone size the work, so every machine finds the same.
"""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._util.clock import clock_stopped
from ..backends.cpu import CpuBackend
from ..backends.merging import open_merging
from ..backends.problem import Problem
from ..backends.protocol import Backend
from ..backends.settings import Output, Rule, Settings
from ..channels import Awgn
from ..channels.reliability import Reals
from ..codes import Code

# A search this short finds the light words that are common enough to matter.
GLANCE_SECONDS = 0.02
# Soft output, but not the decision, waits for so many candidates. Those hold most of the light words.
LEAST_LIST = 256
# The fit is made where about so many frames fail, with this share of the work; and then somewhat higher.
TARGET_FER, FIRST_SHARE, HIGHER_DB = 0.15, 0.45, 1.0
WANTED_ERRORS, MOST_FRAMES = 3000, 2**16
# The most work, counted by `_work`: about two seconds of two cores.
MOST_WORK = 3e10
PROBE_FRAMES, MOST_PROBES = 128, 8
# A higher effort misses less, so what is fitted to fewer tries errs toward caution.
MOST_TRIES = 128  # up to a length of 256
# A long code's searches are mostly in tries, where each takes about as long as so many in a list.
TRY_SEARCH_COST = 3
POWERS, SLOPES, LOG_FACTORS = np.arange(0.1, 0.91, 0.05), range(7), np.arange(-10, 3.01, 0.25)
# Odds stay as they are if so many errors show them to be at most this many times too low.
FEWEST_TO_TRUST, TOLERATED = 1000, 1.2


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
    tries = max(int(MOST_TRIES * min(256 / problem.code.n, 1) ** 3), 2)
    plainest = settings._replace(
        rule=Rule.DAI if settings.rule == Rule.IDEAL else settings.rule,
        output=Output.PROBABILITY,
        min_list=1,
        erase_above=1.0,
        tries=min(settings.tries, tries),
        persistence=min(settings.persistence, tries // 3 + 1),
        least_tries=0,
    )
    with clock_stopped():
        missed_log, missed_slope, missed_power = _fitted(problem, plainest)
    return settings._replace(missed_log=missed_log, missed_slope=missed_slope, missed_power=missed_power)


@lru_cache(maxsize=64)
def _is_far_from_random(code: Code) -> bool:
    from ..analysis.spectrum.randomness import Randomness

    return bool(Randomness(code, GLANCE_SECONDS).excess_of_light_words())


class Sample:
    """Frames of the fit's own noise, and the work that they have taken."""

    def __init__(self, backend: Backend, settings: Settings) -> None:
        self._backend, self._settings, self.frames, self.work = backend, settings, 0, 0.0

    def more(self, ebn0_db: float, frames: int) -> Reals:
        """A row for each frame: its log-odds of being wrong, ln z, and whether it is wrong."""
        code = self._backend.problem.code
        drawn = Awgn.at(code, ebn0_db, 0, purpose="calibration").draw(code, self.frames + np.arange(frames))
        found = self._backend.decode(drawn.llr, self._settings)
        self.frames += frames
        searches = int(found.searches.sum()) * (TRY_SEARCH_COST if self._settings.short_list else 1)
        self.work += _work(self._backend.problem, frames, searches)
        chances = found.error_probability.astype(float).clip(1e-30, 1 - 1e-7)
        noisiness = np.maximum(np.log1p(np.exp(-abs(drawn.llr))).sum(axis=1), 0.01) / code.n
        is_wrong = (found.codewords != drawn.sent).any(axis=1)
        return np.column_stack([np.log(chances / (1 - chances)), np.log(noisiness), is_wrong])

    def up_to(self, ebn0_db: float, work: float) -> Reals:
        parts = [self.more(ebn0_db, PROBE_FRAMES)]
        while self.work < work and (frames := sum(map(len, parts))) < MOST_FRAMES:
            if sum(part[:, 2].sum() for part in parts) >= WANTED_ERRORS:
                break
            parts.append(self.more(ebn0_db, min(frames // 2, 4096)))
        return np.concatenate(parts)


def _work(problem: Problem, frames: int, searches: int) -> float:
    n, k = problem.code.n, problem.code.k
    return frames * (4 * n * n + n * min(k, n - k) ** 2 / 16 + (k << problem.delta) / 2) + searches * (
        n + 128
    )


@lru_cache(maxsize=64)
def _fitted(problem: Problem, settings: Settings) -> tuple[float, float, float]:
    sample = Sample(open_merging(problem, CpuBackend), settings)
    ebn0_db = _where_few_fail(sample, problem.code)
    samples = [sample.up_to(ebn0_db, FIRST_SHARE * MOST_WORK), sample.up_to(ebn0_db + HIGHER_DB, MOST_WORK)]
    # The kernels would see the z of the merged frames.
    return _likeliest(samples, [0] if problem.merges_repeats else SLOPES)


def _where_few_fail(sample: Sample, code: Code) -> float:
    """An Eb/N0 in dB. It comes from above, where frames are cheap."""
    capacity_db = 10 * math.log10((4 ** (code.rate * (1 + 0.4 * code.rate**2)) - 1) / (2 * code.rate))
    ebn0_db, step, last = capacity_db + 3.0, 1.0, 0
    for _ in range(MOST_PROBES):
        fer = sample.more(ebn0_db, PROBE_FRAMES)[:, 2].mean()
        way = 1 if fer > 2 * TARGET_FER else -1 if fer < TARGET_FER / 2 else 0
        if not way or sample.work > MOST_WORK / 2:
            break
        step /= 2 if way == -last else 1
        ebn0_db, last = ebn0_db + way * step, way
    return ebn0_db


def _likeliest(samples: list[Reals], slopes: Iterable[int]) -> tuple[float, float, float]:
    """The likeliest ln c, g and b on a grid, of those that are cautious on each sample."""
    plain = [_binned(sample, 0) for sample in samples]
    has_enough = sum(sample[:, 2].sum() for sample in samples) >= FEWEST_TO_TRUST
    if has_enough and all(
        _is_cautious(frames, errors, places[0], TOLERATED) for places, frames, errors in plain
    ):
        return 0.0, 0.0, 0.0
    middle, (powers, logs) = float(np.round(samples[0][:, 1].mean(), 1)), np.meshgrid(POWERS, LOG_FACTORS)
    choices: list[tuple[float, float, int, float]] = []
    for slope in slopes:
        fits = np.zeros(powers.shape)
        for sample in samples:
            (odds, noisiness), frames, errors = _binned(sample, 16)
            added = logs[..., None] + slope * (noisiness - middle) + powers[..., None] * odds
            corrected = np.logaddexp(odds, added)
            fits += (errors * corrected - frames * np.logaddexp(0, corrected)).sum(axis=-1)
            fits -= 1e9 * ~_is_cautious(frames, errors, corrected, 1.0)
        choices += zip(fits.flat, logs.flat, [slope] * fits.size, powers.flat, strict=True)
    # Of those that are nearly as likely, the one that is least sure far beyond the samples.
    least = max(choices)[0] - 1
    _, log, slope, power = max(
        (choice for choice in choices if choice[0] > least), key=lambda each: each[1] - each[2] - 14 * each[3]
    )
    return float(np.float32(log - slope * middle)), float(slope), float(np.float32(power))


def _binned(sample: Reals, steps: int) -> tuple[Reals, Reals, Reals]:
    """The bins' log-odds and ln z, with so many steps to a unit of that; their frames; and their errors."""
    places, bins = np.unique(
        np.round(2 * sample[:, 0]) + 1j * np.round(steps * sample[:, 1]), return_inverse=True
    )
    return (
        np.array([places.real / 2, places.imag / max(steps, 1)]),
        np.bincount(bins).astype(float),
        np.bincount(bins, sample[:, 2]).astype(float),
    )


def _is_cautious(frames: Reals, errors: Reals, log_odds: Reals, allowed: float) -> NDArray[np.bool_]:
    """For each row of log-odds: whether the frames below any limit err no more often than they should."""
    order = log_odds.argsort(axis=-1)
    expected = np.take_along_axis(frames / (1 + np.exp(-log_odds)), order, -1).cumsum(axis=-1)
    return (errors[order].cumsum(axis=-1) <= allowed * expected + 1.5 * np.sqrt(expected) + 1).all(axis=-1)
