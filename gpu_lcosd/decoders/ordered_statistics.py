"""LC-OSD or classic OSD, from the settings of `Decoder` and `simulate`. None stands for one left out."""

from ..backends.choice import Program
from ..codes import Code
from ..errors import InputError, check_integer
from ..limits import DEFAULT_MAX_LIST, DEFAULT_STOP, MAX_DELTA
from ..settings import Problem, check_problem, check_stop
from .effort import WithEffort
from .lcosd import LcOsd, check_erase_above, check_retries
from .on_backend import BackendDecoder
from .osd import ClassicOsd, contradicts_order


def ordered_statistics(
    code: Code,
    delta: int | None = None,
    max_list: int | None = None,
    stop: str | float | None = None,
    retries: int | None = None,
    order: int | None = None,
    erase_above: float | None = None,
    ranks: bool | None = None,
    backend: Program | None = None,
    effort: int | None = None,
    *,
    simulating: bool = True,
) -> BackendDecoder:
    program, retries = backend or Program(), 0 if retries is None else check_retries(retries)
    erase_above = None if erase_above is None else check_erase_above(erase_above)
    if effort is not None:
        papers = {"delta": delta, "max_list": max_list, "stop": stop, "retries": retries or None}
        for what, value in (papers | {"order": order, "ranks": ranks or None}).items():
            if value is not None:
                raise InputError(
                    f"effort takes the place of delta, max_list, stop and retries, and goes with no order or"
                    f" ranks; leave out {what}, or leave out effort"
                )
        return WithEffort.of(code, effort, program, erase_above, "lc-osd")
    if order is None:
        problem = check_problem(code, delta, DEFAULT_MAX_LIST if max_list is None else max_list)
        rule = check_stop(DEFAULT_STOP if stop is None else stop, simulating)
        if simulating and not isinstance(rule, str):
            rule = float(f"{rule:.7g}")  # the digits that the results file has
        return LcOsd(code, problem, program, rule, retries, erase_above, bool(ranks), name="lc-osd")

    problem = Problem.of_order(code, order)
    if delta is not None and check_integer("delta", delta, 0, MAX_DELTA) != 0:
        raise contradicts_order("delta", "has no local constraints")
    if max_list is not None and check_integer("max_list", max_list, 1, 2**62) < problem.max_list:
        raise contradicts_order("max_list", f"may examine all {problem.max_list:,} patterns of order {order}")
    if stop is not None and check_stop(stop, simulating=True) not in ("trivial", 0):
        raise contradicts_order("stop", "stops by the trivial rule")
    for what, is_given, why in (
        ("retries", retries, "has one basis"),
        ("erase_above", erase_above is not None, "has no soft output"),
        ("ranks", ranks, "keeps no list"),
        ("list_algorithm", program.list_algorithm, "has a list of its own"),
    ):
        if is_given:
            raise contradicts_order(what, why)
    return ClassicOsd(code, problem, program, "trivial", name="osd")
