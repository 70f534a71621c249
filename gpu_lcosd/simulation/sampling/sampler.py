"""What every sampler offers."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Protocol

from ...channels import Awgn
from ...errors import InputError
from ...results.intervals import Interval
from ...results.tally import Tally
from ..batch import Source
from ..experiment import Experiment
from ..workers import Workers


class Sampling(Protocol):
    """What the user chooses: a sampler, or a way to choose one."""

    def for_point(self, experiment: Experiment, workers: Workers) -> "Sampler": ...


class Sampler(ABC):
    name: ClassVar[str]  # in the results' column `sampling`
    weighted: ClassVar[bool]  # whether its frames have importance weights
    # The limits of a point, where the user sets none.
    default_errors: ClassVar[int]
    default_frames: ClassVar[int]

    def for_point(self, experiment: Experiment, workers: Workers) -> "Sampler":
        return self

    def columns(self) -> dict[str, Any]:
        """Its part of a row's identity."""
        return {"sampling": self.name, "rho": 0.0}

    @abstractmethod
    def source(self, experiment: Experiment, workers: Workers) -> Source:
        """The point's frames. It is not asked for a point that a results file already finishes."""

    @abstractmethod
    def interval(self, experiment: Experiment, tally: Tally) -> Interval:
        """The FER's 95% interval."""


def awgn_of(experiment: Experiment) -> Awgn:
    """For a sampler that knows no other channel."""
    if type(experiment.channel) is not Awgn:
        raise InputError(
            f"importance sampling needs the awgn channel; use plain sampling on {experiment.channel.name}"
        )
    return experiment.channel
