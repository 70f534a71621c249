"""An island's frames: sent words and standard normal noise, which the channel turns into LLRs at any SNR."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._util.clock import check_time
from ...channels import Channel, Frames
from ...channels.channel import Indices, Normals, noise_key
from ...channels.on_host import UnitNoise
from ...channels.uniforms import Uniforms
from ...codes.gf2 import Bits
from ..experiment import Experiment

Flags = NDArray[np.bool_]


class Population(NamedTuple):
    """A row for each frame."""

    tags: Indices  # a frame's number, which decides all else that is random in it
    messages: Bits
    sent: Bits
    normals: Normals  # by frame, by the normals of one bit, and by position

    def of(self, rows: Flags | NDArray[np.intp] | slice) -> "Population":
        return Population._make(part[rows] for part in self)

    def with_rows_of(self, other: "Population", rows: Flags) -> "Population":
        def chosen(own: Any, others: Any) -> Any:
            return own if own is others else np.where(rows.reshape(-1, *[1] * (own.ndim - 1)), others, own)

        return Population._make(map(chosen, self, other))


def joined(parts: list[Population]) -> Population:
    return Population._make(map(np.concatenate, zip(*parts, strict=True)))


@dataclass
class Walk:
    """One stage of one island. Its random numbers depend on the seed, the island and the stage alone."""

    experiment: Experiment
    island: int
    stage: str
    judge: Callable[[Frames], Flags]  # which frames fail
    decodes: int = 0
    _drawn: int = 0

    @cached_property
    def _key(self) -> int:
        return noise_key(self.experiment.code, 0, self.experiment.seed, f"island {self.island} {self.stage}")

    def _numbers(self, count: int) -> Indices:
        self._drawn += count
        return np.arange(self._drawn - count, self._drawn)

    def uniforms(self, frames: int, count: int) -> NDArray[np.float64]:
        return Uniforms(self._key, self._numbers(frames)).columns(0, count)

    def fresh(self, frames: int) -> Population:
        code, depth = self.experiment.code, self.experiment.channel.normals_per_bit
        drawn = UnitNoise(code.n, 1.0, self._key).draw(code, self._numbers(frames * depth))
        tags = drawn.indices[:frames] + (self._key >> 24)
        return Population(
            tags, drawn.messages[:frames], drawn.sent[:frames], drawn.llr.reshape(frames, depth, -1)
        )

    def frames(self, population: Population, ebn0_db: float) -> Frames:
        """The channel's key is the same at every SNR, so that a frame keeps what its tag decides."""
        experiment = self.experiment
        channel: Channel = experiment.channel_kind.at(experiment.code, ebn0_db, experiment.seed)
        return replace(channel, key=0, quantizer=experiment.quantizer).with_noise(
            experiment.code, *population
        )

    def fails(self, population: Population, ebn0_db: float) -> Flags:
        check_time()
        self.decodes += len(population.tags)
        return self.judge(self.frames(population, ebn0_db))
