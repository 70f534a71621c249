"""What every sampler offers."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Protocol

from ...channels import NOISE_VERSION
from ...decoders import Reach
from ...errors import InputError
from ...results.intervals import Interval, has_few_list_misses
from ...results.tally import Tally
from ..batch import Source
from ..experiment import Experiment
from ..workers import Workers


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
        return {"sampling": self.name, "rho": 0.0, "noise_version": NOISE_VERSION}

    @abstractmethod
    def source(self, experiment: Experiment, workers: Workers) -> Source:
        """The point's frames. It is not asked for a point that a results file already finishes."""

    @abstractmethod
    def interval(self, experiment: Experiment, tally: Tally) -> Interval:
        """The FER's 95% interval."""

    def remark(self, experiment: Experiment, tally: Tally) -> str:
        """What else the user should know of a finished point."""
        return ""


class AwgnSampler(Sampler):
    """A sampler that weighs the frame errors of the AWGN channel."""

    name = "importance"
    weighted = True

    def obstacle(self, experiment: Experiment) -> str:
        if not experiment.is_plain_awgn:
            return (
                f"needs the awgn channel, unquantised; use plain sampling on {experiment.channel.description}"
            )
        decoder = experiment.decoder
        if (reach := decoder.reach(experiment.channel)) is None:
            return (
                f"cannot measure the decoder {decoder.name!r}: it draws the frames on which LC-OSD and"
                " classic OSD fail, with all-zero sent, so it would miss that decoder's errors and give too"
                " low an FER; use plain sampling"
            )
        # ML's errors lie where they do whichever decoder finds them, and its bracket rests on those alone.
        if reach.problem.merges_repeats and not decoder.rungs():
            return (
                f"cannot measure an effort on {experiment.code.name}: that decodes repeated positions as one,"
                " and the sampler would miss some of its errors; use plain sampling, or --ml"
            )
        if "erasures" in decoder.counters:
            return "weighs only frame errors, so it cannot count erasures; use plain sampling"
        if "list_misses" in decoder.counters and reach.retries:
            return "cannot weigh the list misses that retries mend; measure ranks with no retries"
        return ""

    def remark(self, experiment: Experiment, tally: Tally) -> str:
        has_list_fer = "list_misses" in experiment.decoder.counters and reach_of(experiment).problem.can_miss
        return "list_fer rests on few frames, and may be far off" * (
            has_list_fer and has_few_list_misses(tally)
        )


def reach_of(experiment: Experiment) -> Reach:
    """For a point that has no obstacle."""
    reach = experiment.decoder.reach(experiment.channel)
    assert reach is not None
    return reach
