"""Importance sampling with one tilt of Gallager's, which knows nothing of the code."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ...backends.protocol import Backend, Counter
from ...channels import Awgn
from ...results.intervals import Interval, doubt_of, weighted_interval
from ...results.tally import Tally
from ..batch import Outcomes, Source
from ..experiment import Experiment
from ..workers import Workers
from .plain import ChannelFrames
from .sampler import AwgnSampler


@dataclass(frozen=True)
class TiltedFrames(ChannelFrames):
    channel: Awgn

    def run(self, backend: Backend, first: int, frames: int, group_bits: int) -> Outcomes:
        outcomes = super().run(backend, first, frames, group_bits)
        return outcomes._replace(weights=self.channel.weights(outcomes.counters[:, Counter.TILT_SUM]))


@lru_cache(maxsize=1)
def _frames(experiment: Experiment, rho: float) -> TiltedFrames:
    channel = Awgn.at(experiment.code, experiment.ebn0_db, experiment.seed, rho)
    return TiltedFrames(experiment, channel)


@dataclass(frozen=True)
class Tilted(AwgnSampler):
    default_errors = 100
    default_frames = 10**7

    rho: float

    def columns(self) -> dict[str, Any]:
        return super().columns() | {"rho": self.rho}

    def source(self, experiment: Experiment, workers: Workers) -> Source:
        return _frames(experiment, self.rho)

    def interval(self, experiment: Experiment, tally: Tally) -> Interval:
        assert tally.weights is not None
        log_largest_weight = experiment.code.n * _frames(experiment, self.rho).channel.log_normaliser
        low, high = weighted_interval(tally.weights, max(tally.frames, 1), log_largest_weight)
        return Interval(low, high, doubt_of(tally.weights))
