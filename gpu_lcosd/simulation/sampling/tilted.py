"""Importance sampling with one tilt of Gallager's, which knows nothing of the code."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...backends.protocol import Backend, Counter
from ...channels import Awgn
from ...results.file import Results
from ...results.intervals import Interval, doubt_of, weighted_interval
from ...results.tally import Tally
from ..batch import Outcomes, Source, Task
from ..experiment import Experiment
from ..workers import Workers, result_of
from .plain import ChannelFrames
from .sampler import Sampler, awgn_of

RHOS = np.arange(1, 11) / 10
PILOT_FRAMES = 400


@dataclass(frozen=True)
class TiltedFrames(ChannelFrames):
    channel: Awgn

    def run(self, backend: Backend, first: int, frames: int, group_bits: int) -> Outcomes:
        outcomes = super().run(backend, first, frames, group_bits)
        return outcomes._replace(weights=self.channel.weights(outcomes.counters[:, Counter.TILT_SUM]))


@lru_cache(maxsize=1)
def _frames(experiment: Experiment, rho: float, purpose: str = "count") -> TiltedFrames:
    awgn_of(experiment)
    channel = Awgn.at(experiment.code, experiment.ebn0_db, experiment.seed, rho, purpose=purpose)
    return TiltedFrames(experiment, channel)


@dataclass(frozen=True)
class Tilted(Sampler):
    name = "importance"
    weighted = True
    default_errors = 100
    default_frames = 10**7

    rho: float = 0.0

    def for_point(self, experiment: Experiment, workers: Workers, results: Results) -> Sampler:
        if self.rho:
            return self
        saved = results.find(experiment.columns() | {"sampling": self.name})
        return Tilted(saved.rho if saved else choose_rho(experiment, workers))

    def columns(self) -> dict[str, Any]:
        return super().columns() | {"rho": self.rho}

    def source(self, experiment: Experiment, workers: Workers) -> Source:
        return _frames(experiment, self.rho)

    def interval(self, experiment: Experiment, tally: Tally) -> Interval:
        assert tally.weights is not None
        log_largest_weight = experiment.code.n * _frames(experiment, self.rho).channel.log_normaliser
        low, high = weighted_interval(tally.weights, max(tally.frames, 1), log_largest_weight)
        return Interval(low, high, doubt_of(tally.weights))


def choose_rho(experiment: Experiment, workers: Workers) -> float:
    """The rho with the least estimated variance.

    Judged by its own frames, too small a rho looks best, since it rarely draws those of large importance
    weight. So the failed frames of all the trials are pooled, and each rho is judged on all of them.
    """
    trials = [_frames(replace(experiment, ranks=False), float(rho), "pilot") for rho in RHOS]
    futures = [workers.submit(Task(trial, 0, PILOT_FRAMES)) for trial in trials]
    errors = [result_of(future).outcomes.counters[:, Counter.FRAME_ERRORS] for future in futures]
    failed = np.concatenate(
        [trial.llr(np.flatnonzero(wrong)) for trial, wrong in zip(trials, errors, strict=True)]
    ).astype(np.float64)
    if len(failed) == 0:
        return float(RHOS[-1])
    # ln(p / q) of each failed frame under each rho.
    log_weights = np.array(
        [
            tilt.n * tilt.log_normaliser - tilt.rho * np.logaddexp(0, -failed / (1 + tilt.rho)).sum(axis=1)
            for tilt in (trial.channel for trial in trials)
        ]
    )
    log_pooled = -np.logaddexp.reduce(-log_weights, axis=0)
    return float(RHOS[np.argmin(np.logaddexp.reduce(log_weights + log_pooled, axis=1))])
