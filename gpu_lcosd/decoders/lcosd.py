"""LC-OSD: all that decides its output, and the checks of that."""

from dataclasses import dataclass
from typing import Any

from ..backends.serial import refuse_review
from ..channels import Channel
from ..errors import InputError, check_integer, check_real
from ..limits import MAX_RETRIES
from ..settings import Output, Rule, Settings, check_max_list
from ..settings.rules import rule_and_threshold
from .calibration import calibrated, needs_calibration
from .on_backend import BackendDecoder


def check_retries(retries: int) -> int:
    return check_integer("retries", retries, 0, MAX_RETRIES)


def check_erase_above(erase_above: float) -> float:
    """Kept to the digits that the results file has."""
    return float(f"{check_real('erase_above', erase_above, 0, 1):.7g}")


@dataclass(frozen=True)
class LcOsd(BackendDecoder):
    retries: int = 0
    erase_above: float | None = None  # it erases the frames whose error probability is higher
    ranks: bool = False  # it also finds where the sent word stands in its list

    def __post_init__(self) -> None:
        if self.program.implementation == "serial" and (self.retries or self.erase_above is not None):
            refuse_review()

    def decision_settings(self, channel: Channel | None) -> Settings:
        return Settings(*rule_and_threshold(self.stop, self.problem, channel)).with_retries(self.retries)

    def settings(self, channel: Channel | None = None) -> Settings:
        settings = self.decision_settings(channel)
        if self.erase_above is None:
            return settings
        return calibrated(
            self.problem, settings._replace(output=Output.PROBABILITY, erase_above=self.erase_above)
        )

    def soft_settings(self, min_list: int, bits: bool) -> Settings:
        if self.problem.can_miss:
            most = self.problem.max_list
            min_list = check_integer("min_list", min_list, 1, most, f"between 1 and max_list = {most}")
        else:  # a list that holds the whole code meets any min_list
            min_list = check_max_list(min_list, "min_list")
        output = Output.BIT_LLRS if bits else Output.PROBABILITY
        return calibrated(self.problem, self.settings()._replace(output=output, min_list=min_list))

    @property
    def parameters(self) -> dict[str, Any]:
        is_calibrated = self.erase_above is not None and needs_calibration(self.problem)
        return super().parameters | ({"soft_output": "calibrated"} if is_calibrated else {})

    def columns(self) -> dict[str, Any]:
        return super().columns() | {
            "retries": self.retries,
            "erase_above": self.erase_above,
            "ranks": self.ranks,
            "list_algorithm": None if self.runs_the_kernels else self.program.list_algorithm or "slva",
        }

    @property
    def counters(self) -> tuple[str, ...]:
        of_erasures = () if self.erase_above is None else ("erasures", "undetected_errors")
        return super().counters + of_erasures + ("list_misses", "rank_sum") * self.ranks

    @property
    def has_slow_frames(self) -> bool:
        return self.problem.has_slow_frames(self.retries)

    def check(self, channel: Channel) -> None:
        rule = self.settings(channel).rule  # which refuses a rule that has no threshold for this channel
        if self.ranks and channel.has_ties:
            raise InputError(
                f"ranks count the candidates lighter than the sent word, and on {channel.description}"
                " many can tie with it; leave out ranks"
            )
        if rule == Rule.IDEAL and channel.quantizer and not self.runs_the_kernels:
            raise InputError("the ideal rule takes quantised LLRs only on the cpu and cuda back ends")
