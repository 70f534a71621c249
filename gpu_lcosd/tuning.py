"""Choosing delta and max_list: the analysis gives each delta its list, and a clock picks among them."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

from . import _native
from .analysis.ranks import predict_ranks
from .analysis.time_model import frames_lasting, time_frames
from .backends.cpu import CpuBackend
from .backends.protocol import Backend, Problem
from .channel import Channel, check_db
from .codes import CodeLike, as_code
from .decoder import BackendChoice, check_problem, settings_for
from .errors import InputError, Notice, check_choice, check_integer, check_real, notify
from .limits import MAX_DELTA, MAX_LIST
from .simulation import Point, simulate

AIMS = ("mean", "worst", "memory")
DEFAULT_GAP = 0.25
# The decoder that stands in for ML, and how well its FER is measured.
FLOOR_DELTA, FLOOR_LIST, FLOOR_ERRORS = 12, 2**14, 1500
# The rest of the room below the target is left for the errors of the floor and of the prediction.
SPENT_SHARE = 0.8
TIMING_SECONDS, TIMING_ROUNDS = 0.1, 5


@dataclass(frozen=True)
class Option:
    delta: int
    max_list: int
    added_fer: float  # what the limit on the list adds, predicted
    searches: float  # the mean, measured
    mean_seconds: float  # for a frame, at full load
    worst_seconds: float  # for a frame that fills its list
    memory_bytes: int  # for a CPU thread, or a GPU warp


@dataclass(frozen=True)
class Tuning:
    best: Option
    options: list[Option]
    target_fer: float
    floor: Point  # the near-ML FER, simulated
    hardware: str


def tune(
    code: CodeLike,
    ebn0_db: float,
    *,
    aim: str | None = None,
    target_fer: float | None = None,
    gap: float = DEFAULT_GAP,
    max_memory: int | None = None,
    seconds: float = 15.0,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    progress: Callable[[str], None] = lambda step: None,
) -> Tuning:
    """The fastest settings of the DAI rule whose FER stays within a target.

    The target is `target_fer`, or else 1 + `gap` times the near-ML FER, which is simulated for up to
    `seconds`. `aim` is "mean" or "worst" for the time to minimise, or "memory" for the least mean time
    within `max_memory` bytes.
    """
    code, ebn0_db = as_code(code), check_db("Eb/N0 in dB", ebn0_db)
    aim = check_choice("aim", aim or ("mean" if max_memory is None else "memory"), AIMS)
    if aim == "memory" and max_memory is None:
        raise InputError("the memory aim needs a limit; give the most memory for a thread or a warp")
    memory_limit = math.inf if max_memory is None else check_integer("max_memory", max_memory, 1, 2**60)
    check_real("gap", gap, 0, above=True)
    if target_fer is not None:
        check_real("target_fer", target_fer, 0, 1, above=True)
    choice, checks = BackendChoice(backend, threads, device).checked(), code.n - code.k

    progress("simulating near-ML decoding")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*cannot be trusted", Notice)
        [floor] = simulate(
            code,
            ebn0_db,
            delta=min(FLOOR_DELTA, checks),
            max_list=FLOOR_LIST,
            sampling="importance",
            errors=FLOOR_ERRORS,
            seconds=seconds,
            seed=seed,
            backend=backend,
            threads=threads,
            device=device,
        )
    if floor.fer == 0 and target_fer is None:
        raise InputError(f"no frame failed at {ebn0_db:g} dB, so near-ML sets no target; give a target FER")
    if not floor.trusted:
        notify(
            f"the near-ML FER rests on only {floor.effective_errors:.0f} effective errors;"
            " more seconds would firm it up"
        )
    target = min(floor.fer * (1 + gap), 1.0) if target_fer is None else target_fer
    if target <= floor.fer:
        raise InputError(
            f"no setting reaches an FER of {target:.3g}:"
            f" near-ML decoding gives {floor.fer:.3g} at {ebn0_db:g} dB"
        )
    choice = replace(choice, backend=floor.backend) if floor.backend == "cpu" and device is None else choice

    def option_for(delta: int) -> tuple[Option, Backend] | None:
        progress(f"predicting delta {delta}")
        prediction = predict_ranks(code, ebn0_db, delta, samples=18_000, seed=seed, beyond_ml=True)
        # With every check local, the first candidate is ML. And no list is longer than the code.
        least = 1 if delta == checks else prediction.least_max_list(SPENT_SHARE * (target - floor.fer))
        if least is None and 2**code.k > MAX_LIST:
            return None
        size = min(_round_up(least or MAX_LIST), 2**code.k)
        problem = check_problem(code, delta, size)
        opened = choice.open(problem)
        added = 0.0 if delta == checks or size == 2**code.k else prediction.list_fer(size).value
        return Option(delta, size, added, 0, math.inf, math.inf, _memory(problem, opened)), opened

    found = [pair for delta in range(min(checks, MAX_DELTA) + 1) if (pair := option_for(delta))]
    if not found:
        raise InputError(
            f"an FER of {target:.3g} needs a list over 2^20 even at delta {MAX_DELTA}; raise the target"
        )
    usable = [option.memory_bytes <= memory_limit for option, _ in found]
    if not any(usable):
        needed = min(option.memory_bytes for option, _ in found)
        raise InputError(f"no setting meets the target in {max_memory} bytes; the least is {needed}")
    typical, hopeless = (Channel.at(code, db, seed, purpose="timing") for db in (ebn0_db, -20))
    progress("timing typical frames")
    means = _race([opened for _, opened in found], usable, typical, "dai")
    progress("timing full lists")
    worsts = _race([opened for _, opened in found], usable, hopeless, "trivial")
    options = [
        replace(option, searches=searches, mean_seconds=mean, worst_seconds=worst)
        for (option, _), (mean, searches), (worst, _) in zip(found, means, worsts, strict=True)
    ]
    allowed = [option for option in options if option.memory_bytes <= memory_limit]
    best = min(allowed, key=lambda option: option.worst_seconds if aim == "worst" else option.mean_seconds)
    return Tuning(best, options, target, floor, found[0][1].hardware)


def _round_up(size: int) -> int:
    """To three significant bits."""
    step = 1 << max(size.bit_length() - 3, 0)
    return -(-size // step) * step


def _memory(problem: Problem, backend: Backend) -> int:
    if backend.name == "cuda":
        return sum(
            _native.cuda_plan(problem.code.n, problem.code.k, problem.delta, problem.max_list, True)[1:]
        )
    return CpuBackend(problem, threads=1).memory_bytes


def _race(
    backends: list[Backend], usable: list[bool], channel: Channel, rule: str
) -> list[tuple[float, float]]:
    """Seconds and searches a frame. The contenders run again, in turns and on the same frames."""
    settings = settings_for(rule)
    frames = [frames_lasting(TIMING_SECONDS / 2, backend, channel, settings) for backend in backends]
    results = [
        time_frames(backend, channel, settings, count, 1)
        for backend, count in zip(backends, frames, strict=True)
    ]
    fastest = min(seconds for (seconds, _), fits in zip(results, usable, strict=True) if fits)
    contenders = [i for i, (seconds, _) in enumerate(results) if usable[i] and seconds < 2.5 * fastest]
    shared = max(int(TIMING_SECONDS / fastest), 1)
    rounds = [
        [time_frames(backends[i], channel, settings, shared, 1) for i in contenders]
        for _ in range(TIMING_ROUNDS)
    ]
    for i, timings in zip(contenders, zip(*rounds, strict=True), strict=True):
        results[i] = min(timings)
    return results
