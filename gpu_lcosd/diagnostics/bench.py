"""Times the back ends side by side, on the same frames."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from time import perf_counter

import numpy as np

from ..backends.cpu import chosen_instruction_set
from ..backends.protocol import Backend, Decisions, Settings, Stage
from ..backends.reference import ReferenceBackend
from ..backends.timing import best_time
from ..channel import Channel, check_db, transmit
from ..codes import CodeLike, as_code
from ..decoder import BackendChoice, check_problem, check_stop, settings_for
from ..errors import BackendError, check_choice, check_integer, notify
from ..limits import DEFAULT_MAX_LIST
from .inventory import Variant, cpu_variants, gpu_variants

REPEATS = 7
REFERENCE_SECONDS = 1.0


@dataclass(frozen=True)
class Benchmark:
    backend: str
    frames: int
    frames_per_second: float  # of `decode`, from host memory to host memory
    message_bits_per_second: float
    ratio: float  # to the first row, the CPU's chosen instruction set
    agreement: float  # the share of frames with the first row's codeword and search count
    simulated_frames_per_second: float | None
    stage_microseconds: dict[str, float]  # of a simulated frame
    warm_up_seconds: float  # opening, compiling, checking and the first call; in no other figure
    hardware: str


def bench(
    code: CodeLike = "ebch-128-64",
    ebn0_db: float = 3.0,
    *,
    frames: int | None = None,
    delta: int | None = None,
    max_list: int = DEFAULT_MAX_LIST,
    stop: str | float = "dai",
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    seed: int = 0,
    progress: Callable[[str], None] = lambda step: None,
) -> list[Benchmark]:
    """The CPU, and beside it `backend`; "auto" means every other one. The reference gets one second."""
    problem, settings = check_problem(as_code(code), delta, max_list), settings_for(check_stop(stop))
    choice = BackendChoice(
        check_choice("backend", backend, ("auto", "cuda", "cpu", "reference")), threads, device
    ).checked()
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
    if choice.backend in ("auto", "reference"):
        variants += [
            Variant(f"reference {name}", partial(ReferenceBackend, list_algorithm=name))
            for name in ("slva", "tfpt")
        ]

    channel = Channel.at(problem.code, check_db("Eb/N0 in dB", ebn0_db), seed, purpose="timing")
    if frames is None:
        from ..analysis.time_model import frames_lasting

        # A GPU needs a larger batch to show its rate.
        seconds = 1.0 if any(variant.label.startswith("cuda") for variant in variants) else 0.15
        frames = min(
            frames_lasting(seconds, cpus[0].open(problem), channel, settings), 2**26 // problem.code.n
        )
    llr = transmit(problem.code, ebn0_db, check_integer("frames", frames, 1, 2**31 // problem.code.n), seed)[
        1
    ]

    rows: list[Benchmark] = []
    standard: Decisions | None = None
    for variant in variants:
        progress(variant.label)
        start = perf_counter()
        opened = variant.open(problem)
        opened.decode(llr[:1], settings)
        opened.simulate(channel, settings, 0, 1, 0)
        warm_up = perf_counter() - start
        if opened.name == "reference":
            decisions, seconds, stages = *_run_briefly(opened, llr, settings), {}
        else:
            decisions = opened.decode(llr, settings)
            seconds = best_time(partial(opened.decode, llr, settings), REPEATS)
            stages = _time_stages(opened, channel, settings, len(llr))
        standard, done = standard or decisions, len(decisions.searches)
        same = (decisions.codewords == standard.codewords[:done]).all(axis=1) & (
            decisions.searches == standard.searches[:done]
        )
        rate = done / seconds
        rows.append(
            Benchmark(
                variant.label,
                done,
                rate,
                rate * problem.code.k,
                rate / (rows[0].frames_per_second if rows else rate),
                float(same.mean()),
                1e6 / sum(stages.values()) if stages else None,
                stages,
                warm_up,
                opened.hardware,
            )
        )
    return rows


def _run_briefly(backend: Backend, llr: np.ndarray, settings: Settings) -> tuple[Decisions, float]:
    start, parts = perf_counter(), list[Decisions]()
    while len(parts) < len(llr) and perf_counter() - start < REFERENCE_SECONDS:
        parts.append(backend.decode(llr[len(parts)][None], settings))
    return Decisions(*map(np.concatenate, zip(*parts, strict=True))), perf_counter() - start


def _time_stages(backend: Backend, channel: Channel, settings: Settings, frames: int) -> dict[str, float]:
    """Each stage's time is what it adds to a simulation that ends before it."""
    runs = [
        partial(backend.simulate, channel, settings._replace(last_stage=stage), 0, frames, 40)
        for stage in Stage
    ]
    # In turns, so that a busy spell of the machine does not land on one stage.
    ends = np.maximum.accumulate(
        np.min([[best_time(run, 1) for run in runs] for _ in range(REPEATS)], axis=0)
    )
    return {
        stage.name.lower(): float(after - before) / frames * 1e6
        for stage, (before, after) in zip(Stage, pairwise([0, *ends]), strict=True)
    }
