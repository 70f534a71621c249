"""LC-OSD with one knob, and the same with that knob left to the simulator."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..backends.choice import Program
from ..channels import Channel
from ..codes import Code
from ..errors import InputError
from ..settings import Settings
from ..settings.efforts import EFFORTS, MAX_EFFORT, check_effort, problem_for_efforts
from .interface import DecoderSpec
from .lcosd import LcOsd

# The lower efforts are seldom near enough to ML to be worth a trial.
FIRST_ML_EFFORT = 3


@dataclass(frozen=True)
class WithEffort(LcOsd):
    effort: int = field(kw_only=True)

    def __post_init__(self) -> None:
        if self.program.implementation == "serial":
            raise InputError(
                "the serial back end has only the paper's decoders, with no effort; choose another back end"
            )

    @classmethod
    def of(
        cls, code: Code, effort: int, program: Program, erase_above: float | None, name: str
    ) -> "WithEffort":
        problem = problem_for_efforts(code)
        return cls(code, problem, program, "dai", 0, erase_above, name=name, effort=check_effort(effort))

    def decision_settings(self, channel: Channel | None) -> Settings:
        return EFFORTS[self.effort].settings()

    def columns(self) -> dict[str, Any]:
        return super().columns() | {"delta": None, "max_list": None, "stop": None, "effort": self.effort}

    @property
    def has_slow_frames(self) -> bool:
        return self.problem.has_slow_frames(EFFORTS[self.effort].retries)


@dataclass(frozen=True)
class NearMl(WithEffort):
    """Each point of a simulation takes it to the effort at which it is near ML."""

    @property
    def parameters(self) -> dict[str, Any]:
        return super().parameters | {"effort": "auto"}

    def rungs(self) -> list[DecoderSpec]:
        return [replace(self, effort=effort) for effort in range(FIRST_ML_EFFORT, MAX_EFFORT + 1)]


def near_ml(code: Code, backend: Program | None = None) -> DecoderSpec:
    return NearMl.of(code, FIRST_ML_EFFORT, backend or Program(), None, "ml")
