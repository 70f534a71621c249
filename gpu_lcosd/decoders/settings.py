"""All that decides the output of LC-OSD or classic OSD: one value, made and checked in one place."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

from .._util.errors import InputError, check_integer, check_real
from .._util.limits import DEFAULT_MAX_LIST, DEFAULT_STOP, GENIE_RULES, MAX_DELTA, STOP_RULES
from ..backends.choice import Device, Program
from ..backends.efforts import EFFORT_VERSION, check_effort, effort_settings, problem_for_efforts
from ..backends.problem import Problem, check_max_list, check_problem
from ..backends.settings import Output, Rule, Settings
from ..channels import Channel
from ..codes import Code
from .any_scale import AnyScale
from .calibration import calibrated, needs_calibration
from .interface import DecoderSpec, OpenDecoder, SearchSpace
from .on_backend import OnBackend

KERNELS = Program()


def check_erase_above(erase_above: float) -> float:
    """Kept to the digits that the results file has."""
    return float(f"{check_real('erase_above', erase_above, 0, 1):.7g}")


def check_stop(stop: str | float, simulating: bool) -> str | float:
    if not isinstance(stop, str):
        threshold = check_real("a fixed stop threshold", stop, 0, 1e30)
        return float(f"{threshold:.7g}") if simulating else threshold  # the digits that the results file has
    names = STOP_RULES + GENIE_RULES * simulating
    if stop.lower() in names:
        return stop.lower()
    if stop.lower() in GENIE_RULES:
        remedy = "; sai_threshold() gives the number to use instead" * (stop.lower() == "sai")
        raise InputError(f"stop {stop!r} needs to know the noise, so only a simulation takes it{remedy}")
    raise InputError(f"stop must be a threshold or one of {', '.join(names)}, got {stop!r}")


def rule_and_threshold(stop: str | float, problem: Problem, channel: Channel | None) -> tuple[Rule, float]:
    """As the kernels take them."""
    if stop == "sai":
        assert channel is not None
        return Rule.THRESHOLD, channel.expected_left_weight(problem.left)
    if not isinstance(stop, str):
        return Rule.THRESHOLD, stop
    return Rule.THRESHOLD if stop == "trivial" else Rule[stop.upper()], 0.0


def _contradicts_order(what: str, why: str) -> InputError:
    return InputError(
        f"order chooses classic OSD, which {why}; leave out {what}, or leave out order for LC-OSD"
    )


@dataclass(frozen=True, kw_only=True)
class DecoderSettings(DecoderSpec):
    problem: Problem
    program: Program
    stop: str | float = DEFAULT_STOP
    effort: int | None = None
    erase_above: float | None = None  # it erases the frames whose error probability is higher
    ranks: bool = False  # it also finds where the sent word stands in its list
    device: Device = Device()  # noqa: RUF009  # its own choices, which come before a run's
    scale: float | None = None  # the values times this are true LLRs
    fits_scale: bool = False  # once for each channel

    @classmethod
    def checked(
        cls,
        code: Code,
        program: Program = KERNELS,
        *,
        delta: int | None = None,
        max_list: int | None = None,
        stop: str | float | None = None,
        order: int | None = None,
        effort: int | None = None,
        erase_above: float | None = None,
        ranks: bool | None = None,
        simulating: bool = False,
    ) -> "DecoderSettings":
        """From the keywords of `Decoder` and `simulate`. None stands for one that was left out."""
        erase_above = None if erase_above is None else check_erase_above(erase_above)
        if effort is not None:
            papers = {
                "delta": delta,
                "max_list": max_list,
                "stop": stop,
                "order": order,
                "ranks": ranks or None,
            }
            if named := [what for what, value in papers.items() if value is not None]:
                raise InputError(
                    "effort takes the place of delta, max_list and stop, and goes with no order or ranks;"
                    f" leave out {named[0]}, or leave out effort"
                )
            problem, effort = problem_for_efforts(code), check_effort(effort)
        elif order is None:
            problem = check_problem(code, delta, DEFAULT_MAX_LIST if max_list is None else max_list)
        else:
            problem = Problem.of_order(code, order)
            _check_classic_osd(problem, program, delta, max_list, stop, bool(ranks))
            stop = "trivial"
        made = cls(
            code,
            name="lc-osd" if order is None else "osd",
            problem=problem,
            program=program,
            stop=check_stop(DEFAULT_STOP if stop is None else stop, simulating),
            effort=effort,
            erase_above=erase_above,
            ranks=bool(ranks),
        )
        if effort is not None:
            made._check_not_serial("effort")
        if erase_above is not None:
            made._check_has_soft_output("erase_above")
        return made

    def _check_not_serial(self, what: str) -> None:
        if self.program.implementation == "serial":
            raise InputError(
                f"the serial back end has only the paper's decoders, with no {what}; choose another back end"
            )

    def _check_has_soft_output(self, what: str) -> None:
        if self.problem.order is not None:
            raise _contradicts_order(what, "has no soft output")
        self._check_not_serial("soft output")

    def for_kernels(self, channel: Channel | None = None) -> Settings:
        """The SAI rule needs the channel."""
        if self.effort is None:
            settings = Settings(*rule_and_threshold(self.stop, self.problem, channel))
        else:
            settings = effort_settings(self.effort, self.code)
        if self.erase_above is None:
            return settings
        return calibrated(
            self.problem, settings._replace(output=Output.PROBABILITY, erase_above=self.erase_above)
        )

    def for_soft_output(self, min_list: int, bits: bool) -> Settings:
        self._check_has_soft_output("the soft output")
        if self.problem.can_miss:
            most = self.problem.max_list
            min_list = check_integer("min_list", min_list, 1, most, f"between 1 and max_list = {most}")
        else:  # a list that holds the whole code meets any min_list
            min_list = check_max_list(min_list, "min_list")
        output = Output.BIT_LLRS if bits else Output.PROBABILITY
        return calibrated(self.problem, self.for_kernels()._replace(output=output, min_list=min_list))

    def open(self, device: Device) -> OpenDecoder:
        device = self.device.filled_from(device)
        backend = self.program.open(self.problem, device)
        any_scale = AnyScale(backend, device, self.scale, None) if self._is_scaled else None
        return OnBackend(self, backend, self.for_kernels, any_scale)

    @property
    def _is_scaled(self) -> bool:
        return self.fits_scale or self.scale not in (None, 1)

    @property
    def _tries(self) -> int:
        return effort_settings(self.effort, self.code).tries if self.effort else 0

    @property
    def parameters(self) -> dict[str, Any]:
        is_calibrated = self.erase_above is not None and needs_calibration(self.problem)
        parameters = {
            "scale": self._is_scaled and (self.scale or "fitted"),
            "soft_output": is_calibrated and "calibrated",
            "effort": self.stands_for_ml and "auto",
            "effort_version": self.effort and EFFORT_VERSION,
        }
        return {name: value for name, value in parameters.items() if value}

    def columns(self) -> dict[str, Any]:
        has_list_algorithm = not self.program.is_kernels and self.problem.order is None
        papers = {
            "delta": self.problem.delta,
            "max_list": self.problem.max_list,
            # With the digits that the results file keeps, so that its row is found again.
            "stop": self.stop if isinstance(self.stop, str) else float(f"{self.stop:.9g}"),
            "order": self.problem.order,
        }
        return ({"effort": self.effort} if self.effort else papers) | {
            "implementation": self.program.implementation,
            "arithmetic": self.program.arithmetic,
            "list_algorithm": (self.program.list_algorithm or "slva") if has_list_algorithm else None,
            "erase_above": self.erase_above,
            "ranks": self.ranks,
        }

    @property
    def key(self) -> Hashable:
        return super().key, self.stop, self.device

    @property
    def counters(self) -> tuple[str, ...]:
        of_erasures = () if self.erase_above is None else ("erasures", "undetected_errors")
        return ("searches", *of_erasures, *("list_misses", "rank_sum") * self.ranks)

    @property
    def is_fused(self) -> bool:
        return self.program.is_kernels and not self.problem.merges_repeats and not self._is_scaled

    @property
    def has_slow_frames(self) -> bool:
        return self.problem.has_slow_frames(self._tries)

    def for_channel(self, channel: Channel) -> DecoderSpec:
        """The values of a user's channel need not be true LLRs."""
        needs_scale = (self.effort or self.erase_above is not None) and channel.is_foreign
        return replace(self, fits_scale=True) if needs_scale and self.scale is None else self

    def waits_for_a_gpu(self, device: Device) -> bool:
        return self.program.is_kernels and self.device.filled_from(device).kind == "cuda"

    def check(self, channel: Channel) -> None:
        rule = self.for_kernels(channel).rule  # which refuses a rule that has no threshold for this channel
        if self.ranks and channel.has_ties:
            raise InputError(
                f"ranks count the candidates lighter than the sent word, and on {channel.description}"
                " many can tie with it; leave out ranks"
            )
        if rule == Rule.IDEAL and channel.quantizer and not self.program.is_kernels:
            raise InputError("the ideal rule takes quantised LLRs only on the cpu and cuda back ends")

    def search_space(self, channel: Channel) -> SearchSpace | None:
        if self._is_scaled:
            return None
        return SearchSpace(self.problem, self._tries, self.for_kernels(channel).stops_early)


def _check_classic_osd(
    problem: Problem, program: Program, delta: Any, max_list: Any, stop: Any, ranks: bool
) -> None:
    """A row's own settings may be given again."""
    if delta is not None and check_integer("delta", delta, 0, MAX_DELTA) != 0:
        raise _contradicts_order("delta", "has no local constraints")
    if max_list is not None and check_integer("max_list", max_list, 1, 2**62) < problem.max_list:
        patterns = f"{problem.max_list:,} patterns of order {problem.order}"
        raise _contradicts_order("max_list", f"may examine all {patterns}")
    if stop is not None and check_stop(stop, simulating=True) not in ("trivial", 0):
        raise _contradicts_order("stop", "stops by the trivial rule")
    if ranks:
        raise _contradicts_order("ranks", "keeps no list")
    if program.list_algorithm:
        raise _contradicts_order("list_algorithm", "has a list of its own")
