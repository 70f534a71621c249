"""`tune`: set the target, search for the fastest setting, and confirm it by simulation."""

import math
from collections.abc import Callable
from dataclasses import replace

from ..backends.choice import BackendChoice
from ..channels import check_db
from ..clock import now
from ..codes import CodeLike, as_code
from ..errors import InputError, check_choice, check_integer, check_real, check_seed, notify
from ..limits import MAX_RETRIES
from ..results import Point
from .efforts import lowest_effort
from .errors import AddedErrors
from .floor import STAND_INS, Simulator, find_floor, is_near_ml, is_within, ml_bracket
from .frames import WeightedFrames
from .machine import Machine
from .options import Setting, Tuning, setting_of
from .search import Demands, Search

AIMS = ("mean", "worst", "memory")
DEFAULT_GAP, DEFAULT_SECONDS = 0.25, 15.0
# The share of the room between ML's FER and the target that a setting may use, and the number of failed
# frames that fill it. The rest is left for the errors of both.
SPENT_SHARE, FAILED_FRAMES = 0.75, 60
# The time for each part, in units of `seconds` or of its default, whichever is more.
LONGEST_PILOT, SEARCH_TIME, CHECK_TIME, WHOLE_TIME = 4.0, 2.7, 0.5, 6.7
RACE_TIME, EFFORT_TIME = 0.8, 2.0
MOST_CHECKS = 3
# Where trials are slow, the search starts near the likely answer, and judges by fewer frames.
HARD_START, HARD_FAILED_FRAMES = Setting(13, 2**13), 24


def tune(
    code: CodeLike,
    ebn0_db: float,
    *,
    aim: str | None = None,
    target_fer: float | None = None,
    gap: float = DEFAULT_GAP,
    max_memory: int | None = None,
    max_retries: int | None = None,
    seconds: float = DEFAULT_SECONDS,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    progress: Callable[[str], None] = lambda step: None,
) -> Tuning:
    """Find the fastest `delta`, `max_list` and `retries` whose FER, with the DAI rule, stays within a target.

    It also finds the lowest `effort` that does.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        ebn0_db: Eb/N0 in dB.
        aim: "mean" (the default) or "worst" for the time to minimise, or "memory" for the least mean
            time within `max_memory`.
        target_fer: The FER to stay within; by default 1 + `gap` times the near-ML FER.
        gap: See `target_fer`.
        max_memory: Bytes for one CPU thread, or one GPU warp.
        max_retries: The most retries to weigh; by default 1024, and any effort. With 0, `delta` and
            `max_list` do alone.
        seconds: The most time for one simulation of near-ML decoding. More also allows a longer search.
        seed: Chooses the noise.
        backend, threads, device: As for `Decoder`, but "auto" tunes for the CPU unless a device is named.
        progress: Called with a few words at each step.

    Returns:
        The best option, and all that were weighed.

    Raises:
        InputError: An argument is out of range, or it finds no setting that meets the target.
        BackendError: `backend` is "cuda", and no GPU can be used.

    Example:
        >>> tuning = tune("hamming-7-4", 3.0, backend="cpu")
        >>> tuning.best in tuning.options, tuning.target_fer > tuning.floor.fer
        (True, True)
    """
    code, ebn0_db = as_code(code), check_db("Eb/N0 in dB", ebn0_db)
    aim = check_choice("aim", aim or ("mean" if max_memory is None else "memory"), AIMS)
    if aim == "memory" and max_memory is None:
        raise InputError("the memory aim needs a limit; give the most memory for a thread or a warp")
    memory_limit = math.inf if max_memory is None else check_integer("max_memory", max_memory, 1, 2**60)
    check_real("gap", gap, 0, above=True)
    if target_fer is not None:
        check_real("target_fer", target_fer, 0, 1, above=True)
    retries = (
        MAX_RETRIES if max_retries is None else check_integer("max_retries", max_retries, 0, MAX_RETRIES)
    )
    patience = max(check_real("seconds", seconds, 0, above=True), DEFAULT_SECONDS)
    deadline = now() + WHOLE_TIME * patience
    if (choice := BackendChoice(backend, threads, device).checked()).backend == "serial":
        raise InputError(
            "the tuner weighs retries and the kernels' memory, so it cannot tune the serial back end"
        )
    machine = Machine(code, choice)
    if (least := machine.memory_bytes(Setting(0, 1))) > memory_limit:
        raise InputError(f"no setting fits in {max_memory} bytes; the least is {least}")

    simulator = Simulator(machine, ebn0_db, check_seed(seed))
    floor = find_floor(simulator, target_fer, seconds, LONGEST_PILOT * patience, progress)
    target = _near_ml_target(floor, gap) if target_fer is None else _reachable(target_fer, floor)
    start = HARD_START if _is_hard(floor, target) else Setting(8 if code.n <= 128 else 10, 2**10)
    demands = Demands(SPENT_SHARE * (target - floor.ml_fer), aim == "worst", memory_limit, retries, start)
    most_tries = math.inf if max_retries is None else retries
    tuning = _search_and_check(simulator, floor, target, demands, most_tries, patience, deadline, progress)
    if tuning.check is None:
        notify(
            "a simulation of that setting would take too long, so its FER is not confirmed;"
            " allow more seconds"
        )
    if tuning.best.retries and max_retries is None:
        notify(
            f"that setting meets the target only with its {tuning.best.retries} retries;"
            " max_retries can forbid them"
        )
    return tuning


def _near_ml_target(floor: Point, gap: float) -> float:
    if floor.fer == 0:
        raise InputError(
            f"no frame failed at {floor.ebn0_db:g} dB, so near-ML sets no target; give a target FER"
        )
    if not is_near_ml(floor):
        notify(
            f"the target may be well above ML's FER, since nothing that was tried is near ML:"
            f" {ml_bracket(floor)}"
        )
    if floor.trusted:
        return min(floor.fer * (1 + gap), 1.0)
    notify(
        f"the near-ML FER rests on only {floor.effective_errors:.0f} effective errors;"
        " more seconds would firm it up"
    )
    return min(max(floor.fer * (1 + gap), floor.fer_high), 1.0)


def _reachable(target: float, floor: Point) -> float:
    if target <= floor.ml_fer_low:
        raise InputError(
            f"no setting reaches an FER of {target:.3g}: at {floor.ebn0_db:g} dB, a codeword likelier than"
            f" the sent one is found in at least {floor.ml_fer_low:.2g} of the frames,"
            " so even ML fails on those"
        )
    if target <= floor.ml_fer:
        raise InputError(
            f"an FER of {target:.3g} is too near ML's own to tell whether it can be met: {ml_bracket(floor)}"
        )
    return target


def _is_hard(floor: Point, target: float) -> bool:
    """Whether the target is near the FER of the strongest stand-in."""
    return floor.retries == STAND_INS[-1][0].retries > 0 and target < 3 * floor.fer


def _search_and_check(
    simulator: Simulator,
    floor: Point,
    target: float,
    demands: Demands,
    most_tries: float,
    patience: float,
    deadline: float,
    progress: Callable[[str], None],
) -> Tuning:
    machine, stand_in = simulator.machine, setting_of(floor)
    progress("drawing frames")
    failed_frames = HARD_FAILED_FRAMES if _is_hard(floor, target) else FAILED_FRAMES
    frames = WeightedFrames.drawn(machine.code, floor.ebn0_db, floor.seed, demands.added_fer / failed_frames)
    errors, strata = AddedErrors(machine, frames, stand_in), machine.strata_of(frames)
    effort_by = now() + EFFORT_TIME * patience
    effort = lowest_effort(
        simulator, floor, target, demands, most_tries, strata, CHECK_TIME * patience, effort_by, progress
    )
    deadline += EFFORT_TIME * patience - max(effort_by - now(), 0)
    for failures in range(MOST_CHECKS):
        search_by = min(now() + SEARCH_TIME * patience, deadline)
        search = Search(
            machine, errors, strata, demands, search_by, deadline - RACE_TIME * patience, progress
        )
        if not (options := search.run()):
            break
        best = search.best_of(options)
        if now() + simulator.pilot_seconds(setting_of(best)) + CHECK_TIME * patience > deadline:
            return Tuning(best, options, target, floor, machine.hardware, None, effort)
        progress(f"simulating {setting_of(best)}")
        check = simulator.run(setting_of(best), CHECK_TIME * patience)
        if is_within(check, target):
            return Tuning(best, options, target, floor, machine.hardware, check, effort)
        # The weighted frames know nothing of the code's light words, whose errors only a larger delta mends.
        excess = ((check.fer + check.fer_high) / 2 - floor.ml_fer) / (target - floor.ml_fer)
        least_delta = min(best.delta + 2, machine.code.n - machine.code.k) if failures else 0
        demands = replace(
            demands,
            added_fer=min(demands.added_fer, best.added_fer or math.inf) / (1.2 * excess),
            least_delta=least_delta,
        )
    if _stand_in_will_do(machine, floor, target, demands):
        option = search.option(stand_in, floor.fer - floor.ml_fer)
        return Tuning(option, [option], target, floor, machine.hardware, floor, effort)
    limited = demands.memory_bytes < math.inf or demands.max_retries < MAX_RETRIES
    raise InputError(
        f"the search found nothing that reaches an FER of {target:.3g}{' within those limits' * limited},"
        f" though {f'effort {effort.effort} does' if effort else 'something may'}: {ml_bracket(floor)};"
        " allow more seconds, or raise the target"
    )


def _stand_in_will_do(machine: Machine, floor: Point, target: float, demands: Demands) -> bool:
    fits = (
        machine.memory_bytes(setting_of(floor)) <= demands.memory_bytes
        and floor.retries <= demands.max_retries
    )
    return fits and floor.fer <= target
