"""Plain Monte Carlo: the channel's own frames, made inside the kernels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...backends.cpu import CpuBackend
from ...backends.protocol import Backend, Counter
from ...channels import Channel
from ...results.intervals import Interval, binomial_interval
from ...results.tally import Tally
from ...settings import Problem, Rule, Settings
from ..batch import Outcomes, Source
from ..experiment import Experiment
from ..workers import Workers
from .sampler import Sampler


@dataclass(frozen=True)
class ChannelFrames:
    experiment: Experiment
    channel: Channel

    def run(self, backend: Backend, first: int, frames: int, group_bits: int) -> Outcomes:
        span = (first, frames, group_bits)
        counters = backend.simulate(self.channel, self.experiment.settings, *span)
        if not self.experiment.ranks:
            return Outcomes(counters)
        ranks = backend.simulate(self.channel, Settings(Rule.RANK), *span)[:, Counter.SEARCHES]
        return Outcomes(counters, ranks)

    def llr(self, indices: NDArray[np.intp]) -> NDArray[np.float32]:
        kernels = CpuBackend(Problem(self.experiment.code, 0, 1), threads=1)
        frames = [kernels.noise(self.channel, index, 1)[0] for index in indices.tolist()]
        return np.array(frames, np.float32).reshape(-1, self.channel.n)


class Plain(Sampler):
    name = "plain"
    weighted = False
    default_errors = 100
    default_frames = 10**8

    def source(self, experiment: Experiment, workers: Workers) -> Source:
        return ChannelFrames(experiment, experiment.channel)

    def interval(self, experiment: Experiment, tally: Tally) -> Interval:
        return Interval(*binomial_interval(tally.frame_errors, tally.frames))
