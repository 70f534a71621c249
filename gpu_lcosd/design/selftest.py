"""Checks every back end against the reference."""

import platform
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata

import numpy as np

from .._util.errors import BackendError
from .._util.processor import processor_name, usable_cores
from ..backends.cpu import CpuBackend
from ..backends.cuda import CudaBackend
from ..backends.cuda.compiling import Module, compile_modules
from ..backends.cuda.runtime import cuda_failures
from ..backends.problem import Problem
from ..backends.protocol import Backend, Counter, Decisions, FusedBackend
from ..backends.reference import ReferenceBackend
from ..backends.settings import Output, Rule, Settings
from ..channels import Awgn, Bsc, KernelChannel, Quantizer, Rayleigh, transmit
from ..codes import load_code
from ..decoders.on_backend import answer_of
from ..decoders.settings import rule_and_threshold
from ..simulation.scorer import score
from .inventory import Variant, cpu_variants, gpu_variants, papers_variants

# Code, delta, max_list, Eb/N0: short and capped lists, several column sizes, a trellis in global memory.
CASES = (("hamming-7-4", 2, 16, 0.0), ("ebch-128-64", 8, 512, 1.0), ("random-200-90", 11, 32, 2.0))
# Code, order and Eb/N0, of classic OSD.
ORDER_CASE = ("random-70-36", 3, 2.0)
# Soft output has the largest kernels, so a GPU compiles it for only one of the cases.
SOFT, SOFT_ON_A_GPU = (
    Settings(Rule.DAI, tries=2, persistence=100, output=Output.BIT_LLRS, min_list=2),
    "ebch-128-64",
)
RULES = ("dai", "trivial", 4.0)
FRAMES, SIMULATED_FRAMES = 12, 200
PACKAGES = (
    "gpu-lcosd",
    "numpy",
    "scipy",
    "cupy",
    "cupy-cuda12x",
    "cupy-cuda13x",
    "nvidia-cuda-nvrtc",
    "nvidia-cuda-nvrtc-cu12",
)


@dataclass(frozen=True)
class Check:
    """One back end's result in `selftest`.

    Attributes:
        backend: Such as "cpu avx2", "serial slva" or "cuda 0".
        status: "ok", "FAILED" or "unavailable".
        hardware: The processor or GPU.
        detail: What agreed, what did not, or why it is unavailable.

    Example:
        >>> Check("cuda", "unavailable", "", "CuPy is not installed").status
        'unavailable'
    """

    backend: str
    status: str
    hardware: str
    detail: str


def environment() -> dict[str, str]:
    """What a bug report needs to say of this machine.

    Returns:
        The system, the processor, and the versions of Python and of the packages that matter, by name.

    Example:
        >>> "numpy" in environment()
        True
    """
    facts = {
        "system": platform.platform(),
        "python": sys.version.split()[0],
        "processor": f"{processor_name()}, {usable_cores()} cores",
    }
    return facts | {
        package: found.version for package in PACKAGES for found in metadata.distributions(name=package)
    }


@cache
def _expected(problem: Problem, ebn0_db: float, settings: Settings) -> tuple[np.ndarray, Decisions]:
    # Multiples of 1/1024 have exact sums, so the reference must be met bit for bit, ties included.
    llr = np.round(transmit(problem.code, ebn0_db, FRAMES)[1] * 1024) / 1024
    llr[::3] = np.round(llr[::3])
    return llr, ReferenceBackend(problem).decode(llr, settings)


def _rules_for(problem: Problem) -> tuple[str | float, ...]:
    return RULES if problem.order is None else ("trivial",)


def _channels(problem: Problem, ebn0_db: float) -> dict[str, KernelChannel]:
    code = problem.code
    return {
        "AWGN": Awgn.at(code, ebn0_db + 1, 0),
        "quantised fading": replace(Rayleigh.at(code, ebn0_db + 4, 0), quantizer=Quantizer(5, 0.5)),
        "the BSC": Bsc.at(code, ebn0_db + 4, 0),
    }


def _simulates_as(backend: Backend, portable: CpuBackend, channel: KernelChannel) -> bool:
    settings = Settings(Rule.DAI)
    expected = portable.simulate(channel, settings, 0, SIMULATED_FRAMES, 0)
    if isinstance(backend, FusedBackend):
        return np.array_equal(backend.simulate(channel, settings, 0, SIMULATED_FRAMES, 0), expected)
    frames = channel.draw(backend.problem.code, np.arange(SIMULATED_FRAMES))
    counts = score(frames, answer_of(backend.decode, settings, frames))
    return all(
        np.array_equal(counts[each.name.lower()], expected[:, each])
        for each in Counter
        if each.name.lower() in counts
    )


def _has_soft_output(backend: Backend) -> bool:
    if backend.name == "cuda":
        return backend.problem.code.name == SOFT_ON_A_GPU
    return backend.problem.order is None and backend.name != "serial"


def _compile_side_by_side(gpu: Variant, problems: list[Problem]) -> None:
    modules: list[Module] = []
    with suppress(BackendError), cuda_failures():  # the checks will meet it again, and report it
        for backend in map(gpu.open, problems):
            assert isinstance(backend, CudaBackend)
            if _has_soft_output(backend):
                modules[:0] = backend.modules("decode", SOFT)  # the slowest go first
            modules += backend.modules("decode", Settings(Rule.DAI))
        compile_modules(modules)


def _first_fault(backend: Backend, problem: Problem, ebn0_db: float) -> str | None:
    for rule in _rules_for(problem):
        settings = Settings(*rule_and_threshold(rule, problem, None))
        llr, expected = _expected(problem, ebn0_db, settings)
        for field, ours, theirs in zip(
            Decisions._fields, backend.decode(llr, settings), expected, strict=True
        ):
            if not np.array_equal(ours, theirs):
                return f"{field} differ from the reference's with stop={rule}"
    portable = CpuBackend(problem, threads=1, instruction_set="portable")
    for name, channel in _channels(problem, ebn0_db).items():
        if not _simulates_as(backend, portable, channel):
            return f"simulation counts differ from the portable lanes' on {name}"
    if _has_soft_output(backend) and not backend.decode(llr, SOFT).equals(portable.decode(llr, SOFT)):
        return "soft output with tries differs from the portable lanes'"
    return None


def selftest(progress: Callable[[str], None] = lambda step: None) -> list[Check]:
    """Check each instruction set, serial decoder and GPU against the reference. A fault is not raised.

    Args:
        progress: Called with a few words at each step.

    Returns:
        A check for each of them.

    Example:
        >>> selftest()[0].status
        'ok'
    """
    gpus, no_gpu = gpu_variants()
    problems = [(Problem(load_code(name), delta, size), ebn0_db) for name, delta, size, ebn0_db in CASES]
    name, order, ebn0_db = ORDER_CASE
    problems.append((Problem.of_order(load_code(name), order), ebn0_db))
    decoded = FRAMES * sum(len(_rules_for(problem)) for problem, _ in problems)
    simulated = SIMULATED_FRAMES * sum(len(_channels(*case)) for case in problems)
    checks = []
    for variant in cpu_variants() + papers_variants("serial") + gpus:
        hardware, fault = "", None
        if variant in gpus:
            progress(f"{variant.label}: compiling")
            _compile_side_by_side(variant, [problem for problem, _ in problems])
        for problem, ebn0_db in problems:
            progress(f"{variant.label}: {problem.code.name}")
            try:
                backend = variant.open(problem)
                hardware = hardware or backend.hardware  # the last problem has no list algorithm to name
                fault = _first_fault(backend, problem, ebn0_db)
            except BackendError as error:
                fault = str(error)
            if fault:
                checks.append(Check(variant.label, "FAILED", hardware, f"{problem.code.name}: {fault}"))
                break
        else:
            counts = f"{decoded} decoded and {simulated} simulated frames agree"
            checks.append(Check(variant.label, "ok", hardware, counts))
    _expected.cache_clear()
    return checks if gpus else [*checks, Check("cuda", "unavailable", "", no_gpu)]
