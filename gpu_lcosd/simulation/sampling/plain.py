"""Plain Monte Carlo: the channel's own frames."""

from dataclasses import dataclass

from ...channels import Channel, Frames, KernelChannel
from ...channels.channel import Indices
from ...decoders.interface import OpenDecoder
from ...results.intervals import Interval, plain_interval
from ...results.tally import Tally
from ..batch import Outcomes, Source, Task
from ..experiment import Experiment
from ..stages import run_in_stages
from ..workers.local import Workers
from .sampler import Sampler


@dataclass(frozen=True)
class ChannelFrames:
    experiment: Experiment
    channel: Channel

    def draw(self, indices: Indices, threads: int | None = 1) -> Frames:
        return self.channel.draw(self.experiment.code, indices, threads)

    def run(self, task: Task, decoder: OpenDecoder, threads: int | None) -> Outcomes:
        if not self.experiment.is_fused or task.chosen is not None:
            return run_in_stages(task, decoder, threads)
        assert isinstance(self.channel, KernelChannel)
        return Outcomes(decoder.run_fused(self.channel, task.first, task.frames, task.group_bits))


class Plain(Sampler):
    name = "plain"
    weighted = False
    default_errors = 100
    default_frames = 10**8

    def source(self, experiment: Experiment, workers: Workers) -> Source:
        return ChannelFrames(experiment, experiment.channel)

    def interval(self, experiment: Experiment, tally: Tally) -> Interval:
        unresolved = tally.unresolved.total if tally.unresolved else 0
        return Interval(*plain_interval(tally.frame_errors, unresolved, tally.frames))
