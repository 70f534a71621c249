"""The one table of stopping rules."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import InputError, check_real
from .kernel import Rule
from .problem import Problem

if TYPE_CHECKING:
    from ..channels import Channel


@dataclass(frozen=True)
class StoppingRule:
    name: str  # as `stop` takes it, and as results files hold it
    label: str  # in a plot
    in_kernels: Rule
    threshold: Callable[[Problem, "Channel"], float] | None = None  # if it depends on the channel
    needs_noise: bool = False  # it knows the channel or the sent word, so only a simulation takes it
    remedy: str = ""  # what to do outside a simulation


RULES = {
    rule.name: rule
    for rule in (
        StoppingRule("dai", "DAI", Rule.DAI),
        StoppingRule("trivial", "trivial", Rule.THRESHOLD),
        StoppingRule("none", "no stopping", Rule.NONE),
        StoppingRule(
            "sai",
            "SAI",
            Rule.THRESHOLD,
            threshold=lambda problem, channel: channel.expected_left_weight(problem.left),
            needs_noise=True,
            remedy="sai_threshold() gives the number to use instead",
        ),
        StoppingRule("ideal", "ideal", Rule.IDEAL, needs_noise=True),
    )
}


def rule_names(simulating: bool = False) -> list[str]:
    return [name for name, rule in RULES.items() if simulating or not rule.needs_noise]


def check_stop(stop: str | float, simulating: bool = False) -> str | float:
    if not isinstance(stop, str):
        return check_real("a fixed stop threshold", stop, 0, 1e30)
    names = rule_names(simulating)
    if stop.lower() in names:
        return stop.lower()
    if rule := RULES.get(stop.lower()):
        remedy = f"; {rule.remedy}" if rule.remedy else ""
        raise InputError(f"stop {stop!r} needs to know the noise, so only a simulation takes it{remedy}")
    raise InputError(f"stop must be a threshold or one of {', '.join(names)}, got {stop!r}")


def rule_and_threshold(stop: str | float, problem: Problem, channel: "Channel | None") -> tuple[Rule, float]:
    """As the kernels take them. A rule that needs the noise needs the channel."""
    if not isinstance(stop, str):
        return Rule.THRESHOLD, stop
    rule = RULES[stop]
    if rule.threshold is None:
        return rule.in_kernels, 0.0
    assert channel is not None
    return rule.in_kernels, rule.threshold(problem, channel)
