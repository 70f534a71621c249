"""A range of frames on its way to a worker, and what comes back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..channels import Frames
from ..channels.channel import Indices
from ..decoders.interface import Counts, OpenDecoder
from ..results.trace import Signature
from .experiment import Experiment


class Evidence(NamedTuple):
    """For a pilot: the frames that are errors, or could well have been."""

    log_ratios: NDArray[np.float64]  # ln(q / p), with a row for each part of a mixture
    scores: NDArray[
        np.float64
    ]  # 1 for an error that counts; or its mirror score, which is 1 while unresolved
    frames: Indices
    is_unresolved: NDArray[np.bool_]
    is_miss: NDArray[np.bool_]  # whether ranks show that its list missed the sent word
    miss_chance: NDArray[np.float64]  # as the model of random local checks has it

    def of(self, chosen: NDArray[np.bool_]) -> "Evidence":
        return Evidence._make(each[..., chosen] for each in self)


class Outcomes(NamedTuple):
    counts: Counts  # a row for each group of frames
    weights: NDArray[np.float64] | None = None  # each frame's importance weight, times its score
    # Further terms for `WeightSums`, by field: one for each frame, or one for all.
    terms: Mapping[str, NDArray[np.float64] | float] | None = None
    evidence: Evidence | None = None
    signatures: Sequence[Signature] = ()  # where the decoder or the channel is the user's
    found: Any = None  # from a source that counts nothing


class Source(Protocol):
    """A sampler's numbered frames for one point. Frame i depends on nothing but the source and i.

    It travels to a cluster's workers, so it must pickle.
    """

    @property
    def experiment(self) -> Experiment: ...

    def draw(self, indices: Indices, threads: int | None = 1) -> Frames:
        """The frames with these numbers."""

    def run(self, task: "Task", decoder: OpenDecoder, threads: int | None) -> Outcomes:
        """Draws, decodes and scores the task's frames."""


@dataclass(frozen=True)
class Wrapper:
    """A source that does something else with another's frames."""

    source: Source

    @property
    def experiment(self) -> Experiment:
        return self.source.experiment

    def draw(self, indices: Indices, threads: int | None = 1) -> Frames:
        return self.source.draw(indices, threads)


AnySource = TypeVar("AnySource", bound=Source)


def with_tries(source: AnySource, tries: int) -> AnySource:
    return replace(source, experiment=replace(source.experiment, tries=tries))  # type: ignore[type-var]


@dataclass(frozen=True)
class Task:
    source: Source
    first: int
    frames: int
    group_bits: int = 0  # a row of counts sums 2^group_bits frames; only a fused kernel takes more than 0
    chosen: Indices | None = None  # the frames, if they are not those from `first` on

    @property
    def indices(self) -> Indices:
        return np.arange(self.first, self.first + self.frames) if self.chosen is None else self.chosen


@dataclass(frozen=True)
class Batch:
    first: int
    frames: int
    group_bits: int
    outcomes: Outcomes
    backend: str
    seconds: float
    frames_at_once: int = 1  # as the decoder has it
