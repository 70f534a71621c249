"""What every sampler offers."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Protocol

from ..._util.errors import InputError
from ...channels import NOISE_VERSION
from ...results.intervals import Interval
from ...results.tally import Tally
from ..batch import Source
from ..experiment import Experiment
from ..workers.local import Workers


class Sampling(Protocol):
    """What the user chooses: a sampler, or a way to choose one."""

    def check(self, experiment: Experiment) -> None:
        """Refuses a point that it cannot measure, before any point runs."""

    def candidates(self) -> "list[Sampler]":
        """The samplers that it chooses among."""

    def for_point(self, experiment: Experiment, workers: Workers) -> "Sampler": ...


class Sampler(ABC):
    name: ClassVar[str]  # in the results' column `sampling`
    weighted: ClassVar[bool]  # whether its frames have importance weights
    # The limits of a point, where the user sets none.
    default_errors: ClassVar[int]
    searching_errors: ClassVar[int] = 1000  # in a search for an Eb/N0
    default_frames: ClassVar[int]

    def obstacle(self, experiment: Experiment) -> str:
        """Why it cannot measure this point, if it cannot."""
        return ""

    def check(self, experiment: Experiment) -> None:
        if obstacle := self.obstacle(experiment):
            raise InputError(f"{self.name} sampling {obstacle}")

    def candidates(self) -> "list[Sampler]":
        return [self]

    def for_point(self, experiment: Experiment, workers: Workers) -> "Sampler":
        return self

    def columns(self) -> dict[str, Any]:
        """Its part of a row's identity."""
        return {"sampling": self.name, "noise_version": NOISE_VERSION}

    @abstractmethod
    def source(self, experiment: Experiment, workers: Workers) -> Source:
        """The point's frames. It is not asked for a point that a results file already finishes."""

    @abstractmethod
    def interval(self, experiment: Experiment, tally: Tally) -> Interval:
        """The FER's 95% interval."""

    def remark(self, experiment: Experiment, tally: Tally) -> str:
        """What else the user should know of a finished point."""
        return ""

    def unseen_floor(self, experiment: Experiment, tally: Tally) -> float | None:
        """The highest error floor that it cannot rule out, if its interval does not allow for that."""
        return None
