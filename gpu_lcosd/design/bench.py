"""Times the back ends side by side, on the same frames."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from time import perf_counter

import numpy as np

from .._util.clock import best_times
from .._util.errors import BackendError, check_integer, notify
from .._util.processor import chosen_instruction_set
from ..backends.choice import PAPERS_BACKENDS, BackendChoice
from ..backends.merging import open_merging
from ..backends.protocol import Backend, Decisions
from ..backends.settings import Settings, Stage
from ..backends.timing import frames_lasting, run_frames
from ..channels import Awgn, KernelChannel, check_db, transmit
from ..codes import CodeLike, as_code
from ..codes.offsets import turned
from ..decoders.settings import DecoderSettings
from .inventory import Variant, cpu_variants, gpu_variants, papers_variants

REPEATS, SERIAL_REPEATS = 7, 2
# The serial and the reference back end take as many of the frames as fit in about this time.
SLOW_SECONDS = 1.0
# A timed call lasts about this long. The frames that are drawn, and their copies, have at most so many LLRs.
CALL_SECONDS, MOST_DRAWN, MOST_COPIED = 0.15, 2**26, 2**28


@dataclass(frozen=True)
class Benchmark:
    """One back end's speed, as `bench` measured it.

    Attributes:
        backend: Such as "cpu avx2", "cuda 0" or "serial slva".
        frames: How many it decoded in a call.
        frames_per_second: Of `decode`, from host memory to host memory.
        message_bits_per_second: k times that.
        ratio: Its speed over that of the first row, the CPU's chosen instruction set.
        agreement: The share of frames with the first row's codeword and search count.
        simulated_frames_per_second: Of a simulation; None for the reference.
        stage_microseconds: The time of a simulated frame, by stage.
        warm_up_seconds: Opening, compiling, checking and the first call. No other figure includes it.
        hardware: The processor or GPU.

    Example:
        >>> bench("hamming-7-4", frames=100, backend="cpu")[0].ratio
        1.0
    """

    backend: str
    frames: int
    frames_per_second: float
    message_bits_per_second: float
    ratio: float
    agreement: float
    simulated_frames_per_second: float | None
    stage_microseconds: dict[str, float]
    warm_up_seconds: float
    hardware: str


def bench(
    code: CodeLike = "ebch-128-64",
    ebn0_db: float = 3.0,
    *,
    frames: int | None = None,
    delta: int | None = None,
    max_list: int | None = None,
    stop: str | float | None = None,
    order: int | None = None,
    effort: int | None = None,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    seed: int = 0,
    progress: Callable[[str], None] = lambda step: None,
) -> list[Benchmark]:
    """Time the CPU, and other back ends beside it, on the same frames.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        ebn0_db: Eb/N0 in dB.
        frames: By default, 0.15 s of the CPU's work; a faster back end then decodes them several times
            over in one call, and simulates more. The serial and the reference back end stop after about 1 s.
        delta, max_list, stop, order, effort, threads, device: As for `Decoder`. With an effort, "auto"
            leaves out the serial and the reference back end.
        backend: What to set beside the CPU: "cuda", "cpu" for its other instruction sets, "serial",
            "reference", or "auto" for all that there are.
        seed: Chooses the frames.
        progress: Called with each back end's name as its turn comes.

    Returns:
        A row for each back end.

    Raises:
        InputError: The code cannot be loaded, or a setting is out of range.
        BackendError: A GPU was asked for, and none can be used.

    Example:
        >>> [row.agreement for row in bench("hamming-7-4", frames=100, backend="cpu")][-1]
        1.0
    """
    choice = BackendChoice(backend, threads, device).checked()
    decoder = DecoderSettings.checked(
        as_code(code), choice.program, delta=delta, max_list=max_list, stop=stop, order=order, effort=effort
    )
    problem, settings = decoder.problem, decoder.for_kernels()
    variants = _variants(choice, order is not None, effort is not None)

    channel = Awgn.at(problem.code, check_db("Eb/N0 in dB", ebn0_db), seed, purpose="timing")
    is_by_time = frames is None
    if frames is None:
        first = open_merging(problem, variants[0].open)
        frames = min(frames_lasting(CALL_SECONDS, first, channel, settings), MOST_DRAWN // problem.code.n)
    frames = check_integer("frames", frames, 1, 2**31 // problem.code.n)
    llr = turned(transmit(problem.code, ebn0_db, frames, seed)[1], problem.code.offset)

    rows: list[Benchmark] = []
    standard: Decisions | None = None
    for variant in variants:
        progress(variant.label)
        start = perf_counter()
        opened = open_merging(problem, variant.open)
        opened.decode(llr[:1], settings)
        run_frames(opened, channel, settings, 1)
        warm_up = perf_counter() - start
        if opened.name in PAPERS_BACKENDS:
            decisions, seconds, repeats = *_run_briefly(opened, llr, settings), SERIAL_REPEATS
        else:
            decisions, seconds, repeats = opened.decode(llr, settings), np.inf, REPEATS
        done = timed = len(decisions.searches)
        stages = {}
        if opened.name != "reference":
            is_stretched = is_by_time and opened.name not in PAPERS_BACKENDS
            batch = _repeated(opened, llr, settings) if is_stretched else llr[:done]
            timed, [seconds] = len(batch), best_times(repeats, partial(opened.decode, batch, settings))
            del batch
            simulated = frames_lasting(CALL_SECONDS, opened, channel, settings) if is_stretched else done
            stages = _time_stages(opened, channel, settings, max(simulated, done), repeats)
        standard = standard or decisions
        same = (decisions.codewords == standard.codewords[:done]).all(axis=1) & (
            decisions.searches == standard.searches[:done]
        )
        rate = timed / seconds
        rows.append(
            Benchmark(
                backend=variant.label,
                frames=timed,
                frames_per_second=rate,
                message_bits_per_second=rate * problem.code.k,
                ratio=rate / (rows[0].frames_per_second if rows else rate),
                agreement=float(same.mean()),
                simulated_frames_per_second=1e6 / sum(stages.values()) if stages else None,
                stage_microseconds=stages,
                warm_up_seconds=warm_up,
                hardware=opened.hardware,
            )
        )
    return rows


def _variants(choice: BackendChoice, has_order: bool, has_effort: bool) -> list[Variant]:
    """The CPU's chosen instruction set comes first."""
    device = choice.device
    cpus = sorted(
        cpu_variants(choice.threads), key=lambda variant: variant.label != f"cpu {chosen_instruction_set()}"
    )
    variants = cpus if choice.backend in ("auto", "cpu") else cpus[:1]
    if choice.backend in ("auto", "cuda"):
        gpus, no_gpu = gpu_variants()
        chosen = [gpu for gpu in gpus if device is None or gpu.label == f"cuda {device}"]
        if not chosen and (choice.backend == "cuda" or device is not None):
            raise BackendError(
                no_gpu or f"device must be between 0 and {len(gpus) - 1} on this machine, got {device}"
            )
        if not chosen:
            notify(f"no GPU to compare: {no_gpu}")
        variants += chosen
    # With an effort, one frame can take the reference an hour.
    for backend in PAPERS_BACKENDS:
        if choice.backend == backend or (choice.backend == "auto" and not has_effort):
            variants += papers_variants(backend, choice.threads, has_order)
    return variants


def _repeated(backend: Backend, llr: np.ndarray, settings: Settings) -> np.ndarray:
    """As many copies of the frames as a call has time for. A GPU needs a large batch to show its rate."""
    [seconds] = best_times(1, partial(backend.decode, llr, settings))
    copies = min(int(CALL_SECONDS / seconds), MOST_COPIED // llr.size)
    return np.tile(llr, (copies, 1)) if copies > 1 else llr


def _run_briefly(backend: Backend, llr: np.ndarray, settings: Settings) -> tuple[Decisions, float]:
    """In batches that grow by a quarter, so that the last one does not overrun by much."""
    start, done, parts = perf_counter(), 0, list[Decisions]()
    while done < len(llr) and perf_counter() - start < SLOW_SECONDS:
        parts.append(backend.decode(llr[done : done + 1 + done // 4], settings))
        done += len(parts[-1].searches)
    return Decisions(
        *map(np.concatenate, zip(*(part.arrays for part in parts), strict=True))
    ), perf_counter() - start


def _time_stages(
    backend: Backend, channel: KernelChannel, settings: Settings, frames: int, repeats: int
) -> dict[str, float]:
    """Each stage's time is what it adds to a simulation that ends before it."""
    runs = [
        partial(run_frames, backend, channel, settings._replace(last_stage=stage), frames) for stage in Stage
    ]
    ends = np.maximum.accumulate(best_times(repeats, *runs))
    return {
        stage.name.lower(): float(after - before) / frames * 1e6
        for stage, (before, after) in zip(Stage, pairwise([0, *ends]), strict=True)
    }
