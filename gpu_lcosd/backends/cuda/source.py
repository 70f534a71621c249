"""The CUDA kernels as one text for NVRTC."""

import os
import re
from functools import cache
from importlib.resources import files

from ... import _native
from ..._util.errors import check_choice
from ..problem import Problem
from ..settings import Settings

COMMON_OPTIONS = ("--std=c++17", "-DLCOSD_TARGET=lcosd_cuda")
BOUNDS_VARIABLE = "LCOSD_GPU_BOUNDS"
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_CPU_ONLY = {
    "lanes/avx2.hpp",
    "lanes/avx512.hpp",
    "lanes/portable.hpp",
    "search/sweep_x86.hpp",
    "stages/eliminate_short.hpp",
}


@cache
def kernel_source(entry: str = "entry.cu") -> str:
    """The headers are pasted in, because CuPy's disk cache would not notice a change to one."""
    seen = set(_CPU_ONLY)

    def paste(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        text = (
            (files("gpu_lcosd") / "kernels" / name).read_text(encoding="utf-8").replace("#pragma once\n", "")
        )
        return _INCLUDE.sub(lambda include: paste(include[1]), text)

    # scalar.hpp goes first: its first include lies in a branch that NVRTC might skip.
    return paste("shape/scalar.hpp") + paste(f"cuda/{entry}")


def conversion_source() -> str:
    return (files("gpu_lcosd") / "kernels/cuda/convert.cu").read_text(encoding="utf-8")


def job_for(task: str, settings: Settings) -> str:
    """The kernels to compile. `task` is "decode", "simulate" or "candidates"; the first two share theirs."""
    return task if task == "candidates" else settings.build.name.lower()


def options_for(problem: Problem, task: str, settings: Settings) -> list[tuple[str, ...]]:
    """Those of each module that a call needs."""
    tries = [compile_options(problem, "tries")] if settings.tries else []
    return [compile_options(problem, job_for(task, settings)), *tries]


def compile_options(problem: Problem, job: str) -> tuple[str, ...]:
    code = problem.code
    if job == "tries":  # any first list has the same
        problem = Problem(code, 0, 1)
    macros = {"N": code.n, "K": code.k, "DELTA": problem.delta, "ORDER": problem.native_order}
    macros |= {"WORDS": _native.column_words(code.n - code.k), "TIGHT": int(_has_tight_bounds())}
    defines = [f"-DLCOSD_{name}={value}" for name, value in macros.items()]
    return (*COMMON_OPTIONS, f"-DLCOSD_WITH_{job.upper()}", *defines)


def _has_tight_bounds() -> bool:
    chosen = os.environ.get(BOUNDS_VARIABLE, "").strip() or "usual"
    return check_choice(BOUNDS_VARIABLE, chosen, ("usual", "tight")) == "tight"
