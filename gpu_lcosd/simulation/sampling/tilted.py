"""Importance sampling with one tilt of Gallager's, which knows nothing of the code."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ...channels import Awgn
from ...results.intervals import Interval, doubt_of, weighted_interval
from ...results.tally import Tally
from ..batch import Source
from ..experiment import Experiment
from ..workers import Workers
from .plain import ChannelFrames
from .sampler import AwgnSampler


@lru_cache(maxsize=1)
def _channel(experiment: Experiment, rho: float) -> Awgn:
    return Awgn.at(experiment.code, experiment.ebn0_db, experiment.seed, rho)


@dataclass(frozen=True)
class Tilted(AwgnSampler):
    default_errors = 100
    default_frames = 10**7

    rho: float

    def columns(self) -> dict[str, Any]:
        return super().columns() | {"rho": self.rho}

    def source(self, experiment: Experiment, workers: Workers) -> Source:
        return ChannelFrames(experiment, _channel(experiment, self.rho))

    def interval(self, experiment: Experiment, tally: Tally) -> Interval:
        assert tally.weights is not None
        log_largest_weight = experiment.code.n * _channel(experiment, self.rho).log_normaliser
        low, high = weighted_interval(tally.weights, max(tally.frames, 1), log_largest_weight)
        return Interval(low, high, doubt_of(tally.weights))
