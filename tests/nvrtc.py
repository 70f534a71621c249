"""Compiles the kernels through CuPy's own path with no device, and reads the compiler's log.

`python -m tests.nvrtc` prints the registers, the spills and the warps for each architecture.
"""

import io
import os
import re
import tempfile
from dataclasses import dataclass
from unittest import mock

from gpu_lcosd import _native, load_code
from gpu_lcosd.backends.cuda.source import compile_options, kernel_source
from gpu_lcosd.backends.protocol import Problem

from .emulator.build import JOBS

# Shared memory of a multiprocessor, what the driver keeps of it for each block, and resident warps.
DEVICES = {
    75: (64 << 10, 0, 32),
    80: (164 << 10, 1024, 64),
    89: (100 << 10, 1024, 48),
    90: (228 << 10, 1024, 64),
    120: (100 << 10, 1024, 48),
}


@dataclass
class Resources:
    registers: int
    stack_bytes: int
    spill_bytes: int
    shared_bytes: int  # for each warp
    warps_per_sm: int


def compile_kernels(problem, job, arch):
    """The cubin, and the resources of each kernel."""
    import cupy

    blobs = []

    class KeepsBlob(cupy.cuda.function.Module):
        def load(self, blob):
            blobs.append(blob)

    log = io.StringIO()
    with (
        tempfile.TemporaryDirectory() as cache,
        mock.patch.dict(os.environ, CUPY_CACHE_DIR=cache, CUPY_CACHE_IN_MEMORY="1", CUDA_CACHE_DISABLE="1"),
        mock.patch.object(cupy.cuda.function, "Module", KeepsBlob),
        mock.patch.object(
            cupy.cuda.compiler, "_get_arch_for_options_for_nvrtc", lambda *_: (f"-arch=sm_{arch}", "cubin")
        ),
    ):
        options = (*compile_options(problem, job), "--ptxas-options=-v")
        cupy._core.core.compile_with_cache(
            kernel_source(), options, arch=str(arch), prepend_cupy_headers=False, log_stream=log
        )
    text = log.getvalue()
    assert "warning" not in text.lower(), text
    entry = (
        r"properties for (\w+)\D+(\d+) bytes stack frame, (\d+) bytes spill stores,"
        r" (\d+) bytes spill loads.*?Used (\d+) reg"
    )
    resources = {}
    for name, *numbers in re.findall(entry, text, re.DOTALL):
        stack, stores, loads, registers = map(int, numbers)
        code = problem.code
        warps, shared, _ = _native.cuda_plan(
            code.n,
            code.k,
            problem.delta,
            problem.max_list,
            name.endswith("long"),
            "soft" in name,
            0,
            problem.native_order,
        )
        sm_shared, reserved, sm_warps = DEVICES[arch]
        by_registers = 4 * (16384 // (32 * -(-registers // 8) * 8))
        blocks = min(sm_shared // (warps * shared + reserved), by_registers // warps, sm_warps // warps)
        resources[name] = Resources(registers, stack, stores + loads, shared, blocks * warps)
    return blobs[0], resources


if __name__ == "__main__":
    for arch in DEVICES:
        for job in JOBS:
            for name, used in compile_kernels(Problem(load_code("ebch-128-64"), 8, 2**14), job, arch)[
                1
            ].items():
                print(f"sm_{arch} {name:15} {used}")
