"""One point of a curve: everything that determines its counts."""

from dataclasses import dataclass
from functools import cached_property

from ..backends.protocol import Problem, Rule, Settings
from ..channel import Channel
from ..decoder import settings_for


@dataclass(frozen=True)
class Experiment:
    problem: Problem
    stop: str | float
    ebn0_db: float
    seed: int
    rho: float = 0.0  # above 0 for importance sampling
    ranks: bool = False
    arithmetic: str = "integer"  # the reference's float64 can break a near tie the other way
    purpose: str = "count"  # a pilot has noise of its own

    @cached_property
    def channel(self) -> Channel:
        return Channel.at(self.problem.code, self.ebn0_db, self.seed, self.rho, self.purpose)

    @cached_property
    def settings(self) -> Settings:
        if self.stop == "ideal":
            return Settings(Rule.IDEAL)
        if self.stop == "sai":
            from ..analysis.reliability import sai_threshold

            return settings_for(sai_threshold(self.problem.code, self.ebn0_db, self.problem.delta))
        return settings_for(self.stop)
