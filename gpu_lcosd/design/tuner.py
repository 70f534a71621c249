"""The tuner: the lowest effort, and the fastest of the paper's settings, that stay within an FER.

1. It simulates ML decoding. The target is the user's, or 1 + gap times ML's FER.
2. It simulates the efforts from 1 up, until one meets the target.
3. For the paper's settings it takes the paper's method: for each delta, the shortest list that should
   miss seldom enough. The times are measured, since the paper's model fits the kernels only roughly.
4. It simulates the fastest of those. The prediction knows nothing of the stopping rule or of light codewords,
   so after a miss it tries again with longer lists and a larger delta.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from .._util.errors import InputError, check_choice, check_integer, check_real, notify
from .._util.limits import MAX_DELTA, MAX_LIST, ML_SHARE
from ..analysis import predict_ranks
from ..backends.choice import BackendChoice
from ..backends.efforts import EFFORTS
from ..channels import check_db
from ..codes import CodeLike, as_code
from ..decoders.settings import DecoderSettings
from ..results import Point
from ..simulation.run import Request
from .costs import Costs

AIMS = ("mean", "worst", "memory")
DEFAULT_GAP, DEFAULT_SECONDS = 0.25, 15.0
EFFECTIVE_ERRORS, PREDICTED_FRAMES = 1500, 12_000
# The shares of the room between ML's FER and the target that a list's misses may take, attempt after attempt.
LIST_SHARES = (0.6, 0.25, 0.1, 0.02)


@dataclass(frozen=True)
class Option:
    """One setting that the tuner weighed.

    Attributes:
        delta: The number of local constraints.
        max_list: The length of the list.
        added_fer: What it adds to ML's FER: as simulated for an effort, and otherwise as predicted.
        searches: The mean number for a frame, as measured.
        mean_seconds: The time of an average frame, at full load.
        worst_seconds: The time of a frame that fills its list, and takes every try.
        memory_bytes: For one CPU thread, or one GPU warp.
        effort: Only for `Tuning.effort`. Give `Decoder` this alone; the other settings just describe it.
    """

    delta: int
    max_list: int
    added_fer: float
    searches: float
    mean_seconds: float
    worst_seconds: float
    memory_bytes: int
    effort: int | None = None


@dataclass(frozen=True)
class Tuning:
    """What `tune` found.

    Attributes:
        best: The `delta` and `max_list` that it recommends, or None if only an effort meets the target.
        options: Those that it weighed last, one for every second delta.
        target_fer: The FER that they stay within.
        floor: The simulation of ML decoding.
        hardware: Where the times were measured.
        check: The simulation that confirmed the best option.
        effort: The lowest effort that a simulation showed to meet the target, or None if there was none
            within the limits.
    """

    best: Option | None
    options: list[Option]
    target_fer: float
    floor: Point
    hardware: str
    check: Point | None
    effort: Option | None


def tune(
    code: CodeLike,
    ebn0_db: float,
    *,
    aim: str | None = None,
    target_fer: float | None = None,
    gap: float = DEFAULT_GAP,
    max_memory: int | None = None,
    seconds: float = DEFAULT_SECONDS,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    progress: Callable[[str], None] = lambda step: None,
) -> Tuning:
    """Find the lowest `effort`, and the fastest `delta` and `max_list`, whose FER stays within a target.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        ebn0_db: Eb/N0 in dB.
        aim: "mean" (the default) or "worst" for the time to minimise, or "memory" for the least mean
            time within `max_memory`.
        target_fer: The FER to stay within; by default 1 + `gap` times ML's.
        gap: See `target_fer`.
        max_memory: Bytes for one CPU thread, or one GPU warp.
        seconds: The most time for each simulation.
        seed: Chooses the noise.
        backend, threads, device: As for `Decoder`, but "auto" tunes for the CPU unless a device is named.
        progress: Called with a few words at each step.

    Returns:
        The lowest effort, the best of the paper's settings, and those that were weighed against it.

    Raises:
        InputError: An argument is out of range, or it finds nothing that meets the target.
        BackendError: `backend` is "cuda", and no GPU can be used.

    Example:
        >>> tuning = tune("hamming-7-4", 3.0, backend="cpu")
        >>> tuning.effort.effort, tuning.best in tuning.options, tuning.target_fer > tuning.floor.fer
        (1, True, True)
    """
    code, ebn0_db = as_code(code), check_db("Eb/N0 in dB", ebn0_db)
    aim = check_choice("aim", aim or ("mean" if max_memory is None else "memory"), AIMS)
    if aim == "memory" and max_memory is None:
        raise InputError("the memory aim needs a limit; give the most memory for a thread or a warp")
    memory = math.inf if max_memory is None else check_integer("max_memory", max_memory, 1, 2**60)
    check_real("gap", gap, 0, above=True)
    if target_fer is not None:
        check_real("target_fer", target_fer, 0, 1, above=True)
    if not (choice := BackendChoice(backend, threads, device).checked()).program.is_kernels:
        raise InputError(f"the tuner weighs the kernels, so it cannot tune the {choice.backend} back end")
    costs = Costs(code, ebn0_db, choice)
    if (least := costs.memory_bytes(DecoderSettings.checked(code, delta=0, max_list=1))) > memory:
        raise InputError(f"no setting fits in {max_memory} bytes; the least is {least}")

    limits = {"errors": EFFECTIVE_ERRORS, "seconds": seconds}
    request = Request.checked(code=code, ebn0_db=ebn0_db, ml=True, seed=seed, **limits, **vars(costs.choice))
    progress("simulating ML decoding")
    [floor] = request.run(notes_doubts=False)
    search = Search(request, costs, floor, _target(floor, target_fer, gap), memory, progress)
    effort = search.lowest_effort()
    best, options, check = search.papers_settings(by_worst_case=aim == "worst")
    shortfall = f"meets an FER of {search.target:.3g}{' within that memory' * (max_memory is not None)}"
    if best is None and effort is None:
        raise InputError(
            f"nothing that was tried {shortfall}: {ml_bracket(floor)};"
            " allow more seconds, or raise the target"
        )
    if best is None:
        notify(f"no delta and max_list that was tried {shortfall}, so take the effort")
    return Tuning(best, options, search.target, floor, costs.hardware, check, effort)


def ml_bracket(floor: Point) -> str:
    return f"ML's FER is between {floor.ml_fer_low:.2e} and {floor.fer_high:.2e}"


def _target(floor: Point, target: float | None, gap: float) -> float:
    if not floor.frames:
        raise InputError(f"the simulation of ML decoding at {floor.ebn0_db:g} dB needs more seconds")
    if target is not None:
        if target <= floor.ml_fer:
            why = "no decoder reaches" if target <= floor.ml_fer_low else "it cannot tell whether ML reaches"
            raise InputError(f"{why} an FER of {target:.3g}: {ml_bracket(floor)}")
        return target
    if floor.most_fer == 0:
        raise InputError(f"no frame failed at {floor.ebn0_db:g} dB, so ML sets no target; give a target FER")
    if floor.ml_share < ML_SHARE or floor.fer_high > floor.fer * (1 + gap):
        notify(f"the target may be well above ML's FER, since {ml_bracket(floor)}; allow more seconds")
    return min(max(floor.fer * (1 + gap), floor.fer_high), 1.0)


@dataclass
class Search:
    request: Request  # its sampler keeps the code's spectrum
    costs: Costs
    floor: Point
    target: float
    memory_bytes: float
    progress: Callable[[str], None]

    def lowest_effort(self) -> Option | None:
        for effort in EFFORTS:
            settings = DecoderSettings.checked(self.costs.code, effort=effort)
            if self.costs.memory_bytes(settings) > self.memory_bytes:
                break
            self.progress(f"simulating effort {effort}")
            if self._meets_target(point := self._simulated(settings)):
                return self._option(settings, max(point.fer - self.floor.ml_fer, 0.0))
            if not point.frames:
                notify(f"there was no time to simulate effort {effort} or a higher one; allow more seconds")
                break
        return None

    def papers_settings(self, by_worst_case: bool) -> tuple[Option | None, list[Option], Point | None]:
        """The best, those that it was weighed against, and its simulation."""
        code, seed = self.costs.code, self.request.plan.seed
        most = min(code.n - code.k, MAX_DELTA)
        self.progress("predicting the lists")
        predictions = [
            predict_ranks(code, self.floor.ebn0_db, delta, PREDICTED_FRAMES, seed, beyond_ml=True)
            for delta in [*range(0, most, 2), most]
        ]
        for share in LIST_SHARES:
            lists = []
            for prediction in predictions:
                size = prediction.least_max_list(share * (self.target - self.floor.ml_fer))
                if (size := min(size or MAX_LIST + 1, 2**code.k)) <= MAX_LIST:
                    settings = DecoderSettings.checked(code, delta=prediction.delta, max_list=size)
                    lists.append((settings, prediction.list_fer(size).value * settings.problem.can_miss))
            lists = [each for each in lists if self.costs.memory_bytes(each[0]) <= self.memory_bytes]
            if not lists:
                break
            self.progress("timing the settings")
            self.costs.compile([settings for settings, _ in lists])
            options = [self._option(*each) for each in lists]
            best = min(options, key=lambda each: each.worst_seconds if by_worst_case else each.mean_seconds)
            self.progress(f"simulating delta {best.delta}, list {best.max_list}")
            if self._meets_target(check := self._simulated(lists[options.index(best)][0])):
                return best, options, check
            predictions = [each for each in predictions if each.delta > best.delta] or predictions[-1:]
        return None, [], None

    def _simulated(self, settings: DecoderSettings) -> Point:
        plan = replace(self.request.plan, decoders=[settings])
        return self.request._replace(plan=plan).run(notes_doubts=False)[0]

    def _meets_target(self, point: Point) -> bool:
        """With about one standard error to spare."""
        return (point.fer + point.fer_high) / 2 <= self.target or (point.fer == 0 == self.floor.fer)

    def _option(self, settings: DecoderSettings, added_fer: float) -> Option:
        (seconds, searches), problem = self.costs.mean(settings), settings.problem
        extremes = self.costs.worst_seconds(settings), self.costs.memory_bytes(settings)
        return Option(
            problem.delta, problem.max_list, added_fer, searches, seconds, *extremes, settings.effort
        )
