"""A decoder's settings, their checks, and the one table of stopping rules.

The command's help reads the table, so this module imports nothing heavy.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

from .errors import InputError, check_integer, check_real
from .limits import (
    DEFAULT_DELTA,
    DEFAULT_MAX_LIST,
    DEFAULT_STOP,
    MAX_DELTA,
    MAX_LENGTH,
    MAX_LIST,
    MAX_PATTERNS,
    MAX_RETRIES,
)

if TYPE_CHECKING:
    from .channels import Channel
    from .codes import Code


class Rule(IntEnum):
    """How the kernels find a frame's threshold: `Rule` in kernels/shape/job.hpp."""

    DAI = 0
    THRESHOLD = 1
    IDEAL = 2
    NONE = 3
    RANK = 4  # decodes nothing: counts the candidates before the sent word, up to max_list


class Stage(IntEnum):
    """`Stage` in kernels/shape/job.hpp."""

    CHANNEL = 0
    SORT = 1
    ELIMINATE = 2
    WEIGH = 3
    SEARCH = 4


class Output(IntEnum):
    """`Output` in kernels/shape/job.hpp. Each includes those before it."""

    DECISION = 0
    PROBABILITY = 1
    BIT_LLRS = 2


class Settings(NamedTuple):
    """What may change from one call of a back end to the next: `Settings` in kernels/shape/job.hpp."""

    rule: Rule
    threshold: float = 0.0
    last_stage: Stage = Stage.SEARCH
    retries: int = 0
    output: Output = Output.DECISION
    min_list: int = 1
    erase_above: float = 1.0

    @property
    def stops_early(self) -> bool:
        """Whether a search can end before a lighter candidate of its list."""
        return self.rule == Rule.DAI or (self.rule == Rule.THRESHOLD and self.threshold > 0)

    @property
    def needs_review(self) -> bool:
        """Whether it takes the kernels that have retries and soft output."""
        return self.retries > 0 or self.output != Output.DECISION


def count_patterns(k: int, order: int) -> int:
    """Of at most `order` flips among k bits."""
    return sum(math.comb(k, flips) for flips in range(order + 1))


@dataclass(frozen=True)
class Problem:
    """What a back end is opened for. It sizes its memory, and compiles its kernels, by these."""

    code: "Code"
    delta: int
    max_list: int
    order: int | None = None  # of classic OSD: delta is then 0, and max_list counts the patterns within it

    @classmethod
    def of_order(cls, code: "Code", order: int) -> "Problem":
        order = check_integer("order", order, 0, MAX_LENGTH)
        if (patterns := count_patterns(code.k, order)) > MAX_PATTERNS:
            highest = max(t for t in range(order) if count_patterns(code.k, t) <= MAX_PATTERNS)
            needed = f"{patterns:,}" if patterns < 10**18 else f"about 10^{math.log10(patterns):.0f}"
            raise InputError(
                f"order {order} needs {needed} patterns a frame for {code.name}, and the limit is"
                f" 2^24 = {MAX_PATTERNS:,}; use an order up to {highest}, or LC-OSD"
            )
        return cls(code, 0, patterns, order)

    @property
    def native_order(self) -> int:
        """As the C++ takes it."""
        return -1 if self.order is None else self.order

    @property
    def left(self) -> int:
        """The size of the left part: the bits that are re-encoded."""
        return self.code.n - self.code.k - self.delta

    @property
    def can_miss(self) -> bool:
        """Whether the list is too short to hold every codeword."""
        return self.max_list < 2**self.code.k

    def has_slow_frames(self, retries: int = 0) -> bool:
        """Whether one frame can take a hundredth of a second, and so needs care where time is limited."""
        listed = min(self.max_list, 2**self.code.k)
        return (listed * self.code.n + (self.code.k << self.delta)) * (1 + retries) >= 2**24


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


def check_delta(delta: int | None, checks: int, name: str) -> int:
    if delta is None:
        return min(DEFAULT_DELTA, checks)
    limits = f"between 0 and n - k = {checks} for {name}" if checks <= MAX_DELTA else ""
    return check_integer("delta", delta, 0, min(MAX_DELTA, checks), limits)


def check_max_list(max_list: int, name: str = "max_list") -> int:
    return check_integer(name, max_list, 1, MAX_LIST, f"between 1 and 2^20 = {MAX_LIST}")


def check_retries(retries: int) -> int:
    return check_integer("retries", retries, 0, MAX_RETRIES)


def check_min_list(min_list: int, problem: Problem) -> int:
    """A list that holds the whole code meets any min_list."""
    if problem.can_miss:
        return check_integer(
            "min_list", min_list, 1, problem.max_list, f"between 1 and max_list = {problem.max_list}"
        )
    return check_max_list(min_list, "min_list")


def check_erase_above(erase_above: float) -> float:
    """Kept to the digits that the results file has."""
    return float(f"{check_real('erase_above', erase_above, 0, 1):.7g}")


def check_problem(code: "Code", delta: int | None, max_list: int) -> Problem:
    return Problem(code, check_delta(delta, code.n - code.k, code.name), check_max_list(max_list))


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


def contradicts_order(what: str, why: str) -> InputError:
    return InputError(
        f"order chooses classic OSD, which {why}; leave out {what}, or leave out order for LC-OSD"
    )


def _check_fits_order(problem: Problem, delta: int | None, max_list: int, stop: str | float) -> None:
    if delta is not None and check_integer("delta", delta, 0, MAX_DELTA) != 0:
        raise contradicts_order("delta", "has no local constraints")
    if max_list is not DEFAULT_MAX_LIST and check_integer("max_list", max_list, 1, 2**62) < problem.max_list:
        raise contradicts_order(
            "max_list", f"may examine all {problem.max_list:,} patterns of order {problem.order}"
        )
    if stop is not DEFAULT_STOP and check_stop(stop, simulating=True) not in ("trivial", 0):
        raise contradicts_order("stop", "stops by the trivial rule")


@dataclass(frozen=True)
class DecoderSettings:
    """All that decides a decoder's output."""

    problem: Problem
    stop: str | float
    retries: int = 0
    erase_above: float | None = None  # in a simulation

    @classmethod
    def checked(
        cls,
        code: "Code",
        delta: int | None,
        max_list: int,
        stop: str | float,
        retries: int = 0,
        erase_above: float | None = None,
        order: int | None = None,
        simulating: bool = False,
    ) -> "DecoderSettings":
        if order is not None:
            problem = Problem.of_order(code, order)
            _check_fits_order(problem, delta, max_list, stop)
            if check_retries(retries):
                raise contradicts_order("retries", "has one basis")
            if erase_above is not None:
                raise contradicts_order("erase_above", "has no soft output")
            return cls(problem, "trivial")
        return cls(
            check_problem(code, delta, max_list),
            check_stop(stop, simulating),
            check_retries(retries),
            None if erase_above is None else check_erase_above(erase_above),
        )

    def for_kernels(self, channel: "Channel | None" = None) -> Settings:
        """A rule that needs the noise needs the channel."""
        settings = Settings(*self._rule_and_threshold(channel), retries=self.retries)
        if self.erase_above is None:
            return settings
        return settings._replace(output=Output.PROBABILITY, erase_above=self.erase_above)

    def _rule_and_threshold(self, channel: "Channel | None") -> tuple[Rule, float]:
        if not isinstance(self.stop, str):
            return Rule.THRESHOLD, self.stop
        rule = RULES[self.stop]
        if rule.threshold is None:
            return rule.in_kernels, 0.0
        assert channel is not None
        return rule.in_kernels, rule.threshold(self.problem, channel)

    def columns(self) -> dict[str, int | str | float | None]:
        """As a results file names them."""
        return {
            "delta": self.problem.delta,
            "max_list": self.problem.max_list,
            "stop": self.stop,
            "retries": self.retries,
            "erase_above": self.erase_above,
            "order": self.problem.order,
        }
