"""Compiles the kernels through CuPy's own path with no device, and reads the compiler's log.

`python -m tests.nvrtc` prints the instructions, registers, spills and warps for each architecture.
"""

import io
import os
import re
import struct
from dataclasses import dataclass
from unittest import mock

from gpu_lcosd import _native, load_code
from gpu_lcosd.backends.cuda.compiler_process import compile_for
from gpu_lcosd.backends.cuda.source import compile_options, kernel_source
from gpu_lcosd.backends.problem import Problem

from .emulator.build import JOBS

# Shared memory of a multiprocessor, what the driver keeps of it for each block, and resident blocks.
DEVICES = {
    75: (64 << 10, 0, 16),
    80: (164 << 10, 1024, 32),
    89: (100 << 10, 1024, 24),
    90: (228 << 10, 1024, 32),
    120: (100 << 10, 1024, 24),
}


@dataclass
class Resources:
    instructions: int  # of machine code
    registers: int
    stack_bytes: int
    spill_bytes: int
    shared_bytes: int  # for each warp
    warps_per_sm: int


def section_sizes(elf):
    start, stride, count, of_names = struct.unpack_from("<Q10xHHH", elf, 0x28)
    headers = [struct.unpack_from("<I20xQQ", elf, start + index * stride) for index in range(count)]
    names = elf[headers[of_names][1] :]
    return {names[name : names.index(0, name)].decode(): size for name, _, size in headers}


def compile_kernels(problem, job, arch):
    """The cubin, and the resources of each kernel."""
    log, options = io.StringIO(), (*compile_options(problem, job), "--ptxas-options=-v")
    with mock.patch.dict(os.environ, CUPY_CACHE_IN_MEMORY="1", CUDA_CACHE_DISABLE="1"):
        cubin = compile_for(str(arch), kernel_source(), options, log_stream=log)
    text = log.getvalue()
    assert "warning" not in text.lower(), text
    entry = (
        r"properties for (\w+)\D+(\d+) bytes stack frame, (\d+) bytes spill stores,"
        r" (\d+) bytes spill loads.*?Used (\d+) reg"
    )
    resources, sections = {}, section_sizes(cubin + b"\0")  # CuPy drops the last byte
    for name, *numbers in re.findall(entry, text, re.DOTALL):
        stack, stores, loads, registers = map(int, numbers)
        code = problem.code
        shared, _ = _native.cuda_plan(
            code.n,
            code.k,
            problem.delta,
            problem.max_list,
            name.endswith("long"),
            "soft" in name,
            0,
            problem.native_order,
        )
        if job == "tries":
            shared = _native.cuda_join_plan(code.n, code.k)[0] if name == "tries_join" else 0
        sm_shared, reserved, sm_blocks = DEVICES[arch]
        by_registers = 4 * (16384 // (32 * -(-registers // 8) * 8))
        warps = min(sm_shared // max(shared + reserved, 1), by_registers, sm_blocks)
        resources[name] = Resources(
            sections[f".text.{name}"] // 16, registers, stack, stores + loads, shared, warps
        )
    return cubin, resources


if __name__ == "__main__":
    for arch in DEVICES:
        for job in JOBS:
            for name, used in compile_kernels(Problem(load_code("ebch-128-64"), 8, 2**14), job, arch)[
                1
            ].items():
                print(f"sm_{arch} {name:15} {used}")
