"""What the tuner weighs, and what it returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..codes import Code
from ..results import Point
from ..settings import Rule, Settings
from ..settings.efforts import EFFORTS, problem_for_efforts


class Setting(NamedTuple):
    delta: int
    max_list: int
    retries: int = 0
    effort: int | None = None  # which then decides the other three

    @classmethod
    def of_effort(cls, code: Code, effort: int) -> "Setting":
        problem = problem_for_efforts(code)
        return cls(problem.delta, problem.max_list, EFFORTS[effort].retries, effort)

    def keywords(self) -> dict[str, Any]:
        """As `simulate` takes it."""
        if self.effort:
            return {"effort": self.effort}
        return {"delta": self.delta, "max_list": self.max_list, "retries": self.retries}

    def for_kernels(self) -> Settings:
        if self.effort:
            return EFFORTS[self.effort].settings()
        return Settings(Rule.DAI).with_retries(self.retries)

    def __str__(self) -> str:
        if self.effort:
            return f"effort {self.effort}"
        return f"delta {self.delta}, list {self.max_list}" + f", {self.retries} retries" * (self.retries > 0)


def setting_of(chosen: "Point | Option") -> Setting:
    assert chosen.delta is not None and chosen.max_list is not None
    return Setting(chosen.delta, chosen.max_list, chosen.retries, chosen.effort)


@dataclass(frozen=True)
class Option:
    """One setting that the tuner weighed.

    Attributes:
        delta: The number of local constraints.
        max_list: The length of the list.
        added_fer: Its errors that are not known to be ML errors, as measured on weighted frames.
        searches: The mean number for a frame, as measured.
        mean_seconds: The time of an average frame, at full load.
        worst_seconds: The time of a frame that fills its list, and takes every retry.
        memory_bytes: For one CPU thread, or one GPU warp.
        retries: The retries that it needs to meet the target.
        effort: Only for `Tuning.effort`. Give `Decoder` this alone; the other settings just describe it.
    """

    delta: int
    max_list: int
    added_fer: float
    searches: float
    mean_seconds: float
    worst_seconds: float
    memory_bytes: int
    retries: int = 0
    effort: int | None = None


@dataclass(frozen=True)
class Tuning:
    """What `tune` found.

    Attributes:
        best: The `delta`, `max_list` and `retries` that it recommends.
        options: For each delta that it found worth trying, the fastest with retries and without.
        target_fer: The FER that they stay within.
        floor: The simulation that stands in for ML decoding. ML's FER is between its `ml_fer` and `fer`.
        hardware: Where the times were measured.
        check: The simulation that confirmed the best option, or None if that would have taken too long.
        effort: The lowest effort that a simulation showed to meet the target, or None if there was none
            within the limits.
    """

    best: Option
    options: list[Option]
    target_fer: float
    floor: Point
    hardware: str
    check: Point | None = None
    effort: Option | None = None
