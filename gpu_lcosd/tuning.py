"""Choosing delta and max_list: the analysis gives each delta its list, and a clock picks among them."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

from . import _native
from .analysis.ranks import predict_ranks
from .backends.choice import BackendChoice
from .backends.cpu import CpuBackend
from .backends.protocol import Backend
from .backends.timing import frames_lasting, time_frames
from .channels import Awgn, Channel, check_db
from .codes import CodeLike, as_code
from .errors import InputError, Notice, check_choice, check_integer, check_real, notify
from .limits import MAX_DELTA, MAX_LIST
from .settings import Problem, Rule, Settings, check_problem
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
    """One setting that the tuner weighed.

    Attributes:
        delta: The number of local constraints.
        max_list: The shortest list that is predicted to meet the target with this delta.
        added_fer: What the limit on the list adds to the FER, as predicted.
        searches: The mean number for a frame, as measured.
        mean_seconds: The time of an average frame, at full load.
        worst_seconds: The time of a frame that fills its list.
        memory_bytes: For one CPU thread, or one GPU warp.
    """

    delta: int
    max_list: int
    added_fer: float
    searches: float
    mean_seconds: float
    worst_seconds: float
    memory_bytes: int


@dataclass(frozen=True)
class Tuning:
    """What `tune` found.

    Attributes:
        best: The option that it recommends.
        options: One for each delta that can meet the target.
        target_fer: The FER that they stay within.
        floor: The simulation that stands in for ML decoding.
        hardware: Where the times were measured.
    """

    best: Option
    options: list[Option]
    target_fer: float
    floor: Point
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
    """Find the fastest `delta` and `max_list` whose FER, with the DAI rule, stays within a target.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        ebn0_db: Eb/N0 in dB.
        aim: "mean" (the default) or "worst" for the time to minimise, or "memory" for the least mean
            time within `max_memory`.
        target_fer: The FER to stay within; by default 1 + `gap` times the near-ML FER.
        gap: See `target_fer`.
        max_memory: Bytes for one CPU thread, or one GPU warp.
        seconds: The most time to spend on simulating the near-ML FER.
        seed: Chooses the noise.
        backend, threads, device: As for `Decoder`.
        progress: Called with a few words at each step.

    Returns:
        The best option, and all that were weighed.

    Raises:
        InputError: An argument is out of range, or no setting meets the target.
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
    typical, hopeless = (Awgn.at(code, db, seed, purpose="timing") for db in (ebn0_db, -20))
    progress("timing typical frames")
    means = _race([opened for _, opened in found], usable, typical, Settings(Rule.DAI))
    progress("timing full lists")
    worsts = _race([opened for _, opened in found], usable, hopeless, Settings(Rule.THRESHOLD))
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
    backends: list[Backend], usable: list[bool], channel: Channel, settings: Settings
) -> list[tuple[float, float]]:
    """Seconds and searches a frame. The contenders run again, in turns and on the same frames."""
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
