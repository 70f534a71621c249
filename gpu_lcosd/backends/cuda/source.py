"""The CUDA kernels as one text for NVRTC."""

import re
from functools import cache
from importlib.resources import files

from ... import _native
from ..protocol import Build, Problem, Settings

_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_CPU_ONLY = {
    "lanes/avx2.hpp",
    "lanes/avx512.hpp",
    "lanes/portable.hpp",
    "search/sweep_x86.hpp",
    "stages/eliminate_short.hpp",
}


@cache
def kernel_source() -> str:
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
    return paste("shape/scalar.hpp") + paste("cuda/entry.cu")


def conversion_source() -> str:
    return (files("gpu_lcosd") / "kernels/cuda/convert.cu").read_text(encoding="utf-8")


def job_for(task: str, settings: Settings) -> str:
    """The kernels to compile. `task` is "decode", "simulate" or "candidates"."""
    return task if settings.build == Build.PLAIN else f"{task}_{settings.build.name.lower()}"


def compile_options(problem: Problem, job: str) -> tuple[str, ...]:
    macros = {"N": problem.code.n, "K": problem.code.k, "DELTA": problem.delta, "MAX_LIST": problem.max_list}
    macros |= {"ORDER": problem.native_order, "WORDS": _native.column_words(problem.code.n - problem.code.k)}
    defines = [f"-DLCOSD_{name}={value}" for name, value in macros.items()]
    return ("--std=c++17", "-DLCOSD_TARGET=lcosd_cuda", f"-DLCOSD_WITH_{job.upper()}", *defines)
