"""The kernels under the sanitizers, and for processors that this machine may not be."""

import os
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gpu_lcosd._util.processor import instruction_sets
from gpu_lcosd.analysis.spectrum.census import open_census
from gpu_lcosd.analysis.tilts import CELLS
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.cuda.source import kernel_source
from gpu_lcosd.backends.join import pack_join
from gpu_lcosd.codes.tables import pack_code
from gpu_lcosd.simulation.sampling.bases import Bases
from gpu_lcosd.simulation.sampling.hardness import hardness_of

from ..cases import LARGE_LENGTHS, SMALL_LENGTHS, order_case, random_case, simulated, soft_case
from ..emulator.build import built_with, library_path
from ..native import COMPILER, SANITIZERS, TESTS, build

X86 = ["-mbmi", "-mbmi2", "-mpopcnt"]
FLAGS = {"portable": [], "avx2": ["-mavx2", *X86], "avx512": ["-mavx512f", "-mavx512bw", *X86]}


# Each half has every length once, and with soft output in just one of them.
HALVES = range(26), range(26, 52)


def census_case(code):
    """The driver's input, and the hits that it must give."""
    checks = code.systematic[0]
    outside, flips = len(checks) // 3, 3 if code.n < 20 else 2 if code.n < 40 else 1
    windows, span = (
        open_census(checks, 7, 1, outside=outside, flips=flips, room=0),
        open_census(checks[:6], 7, 1),
    )
    windows.take(0, 2)
    span.take(0, 2 ** len(checks[:6]))
    request = struct.pack("3i", len(checks), outside, flips) + checks.tobytes()
    return request, np.array([windows.hits(), span.hits()], np.uint64)


def bases_case(problem, seed):
    """The driver's input, and the particles and picks that it must give."""
    bases, hardness = Bases.of(problem.code, problem.delta), hardness_of(0.7, False)
    grid, rng = hardness.grid, np.random.default_rng(seed)
    sizes, crowd = rng.random((1, bases.n)), rng.integers(0, CELLS, (3, bases.n), np.int32)
    tables = (grid.log_plain_folded, grid.shares_below[1:], hardness.gains, hardness.strengths * 9)
    arrays = (bases.generator, bases.units, np.argsort(-sizes).astype(np.int32), *tables, crowd)
    stride = round(grid.deviation / grid.width)
    request = struct.pack("4i", problem.code.k, problem.delta, CELLS, stride)
    request += b"".join(array.tobytes() for array in arrays)
    bases.walk(crowd, hardness, 9, sweeps=2, key=7, threads=1)
    return request, [crowd, *bases.picks(sizes)]


def transmitted(frames):
    return frames.sent, frames.messages, frames.llr


def check_program(target, flags, seeds, compiler=COMPILER, launcher=()):
    names = [f"-DLCOSD_{target.upper()}", "-DLCOSD_TARGET=checked", f"-DLCOSD_TARGET_TABLE={target}_target"]
    program = build((TESTS / "standalone" / "driver.cpp").read_text(), [*names, *flags], compiler)
    for seed in seeds:
        make_case = soft_case if (seed + seed // 26) % 2 else random_case
        case = make_case(seed, SMALL_LENGTHS + LARGE_LENGTHS, most_delta=9)
        check_case([*launcher, program], case, seed)
        if seed % 2:
            case = order_case(seed, SMALL_LENGTHS + LARGE_LENGTHS, most_patterns=50_000)
            check_case([*launcher, program], case, seed)


def check_case(command, case, seed):
    problem, frames = case.problem, len(case.llr)
    sizes = (
        problem.code.n,
        problem.code.k,
        problem.delta,
        problem.max_list,
        70 * (seed % 3 == 0),
        frames,
        problem.native_order,
    )
    request = struct.pack("7i ifiiiif8i3fi", *sizes, *case.settings) + case.channel.packed.tobytes()
    tables = pack_code(problem.code).tobytes() + pack_join(problem.code).tobytes()
    census, hits = census_case(problem.code)
    bases, picks = bases_case(problem, seed)
    done = subprocess.run(
        command,
        input=request + tables + case.llr.tobytes() + census + bases,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr.decode()[:3000]
    backend = CpuBackend(problem)
    expected = [
        *backend.decode(case.llr, case.settings).arrays,
        backend.simulate(case.channel, simulated(case.settings), 0, frames, 0),
        *transmitted(case.channel.draw(problem.code, np.arange(frames))),
        hits,
        *picks,
    ]
    assert done.stdout == b"".join(array.tobytes() for array in expected), f"seed {seed}"


@pytest.mark.long
@pytest.mark.parametrize("target", instruction_sets())
def test_the_cpu_kernels_under_asan_and_ubsan(target):
    # Forced inlining would make the build take a minute longer.
    check_program(
        target, ["-Og", "-DLCOSD_INLINE=inline", *SANITIZERS, *FLAGS[target]], HALVES[target == "avx2"]
    )


@pytest.mark.long
@pytest.mark.emulated
@pytest.mark.skipif(sys.platform != "linux", reason="preloads the sanitizer as Linux does")
def test_the_emulated_cuda_kernels_under_asan_and_ubsan():
    script = """if True:
        from gpu_lcosd.backends import cuda
        from gpu_lcosd.backends.cpu import CpuBackend
        from tests.cases import assert_same_back_ends, random_case
        from tests.emulator.machine import Machine

        cuda.check.CHECKED_FRAMES = 2
        with Machine(sanitized=True).installed() as machine:
            for seed in range(3):
                case = random_case(seed, (24, 129, 65), most_delta=5)
                assert_same_back_ends(case, cuda.CudaBackend(case.problem), CpuBackend(case.problem))
        print(machine.collectives)
    """
    runtime = subprocess.check_output([COMPILER, "-print-file-name=libasan.so"], text=True).strip()
    built = library_path(kernel_source(), built_with("plain_short"), sanitized=True)
    assert b"__asan_report" in built.read_bytes()
    options = {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0"}
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | options,
        cwd=TESTS.parent,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    assert int(done.stdout) > 10_000


@pytest.mark.long
@pytest.mark.skipif(not Path("/usr/include/simde").exists(), reason="needs SIMDe (Debian: libsimde-dev)")
@pytest.mark.skipif("avx512" in instruction_sets(), reason="this processor runs them itself")
def test_the_avx512_lanes_through_simde():
    check_program("avx512", ["-O1", "-Wno-psabi", f"-I{TESTS / 'standalone' / 'simde'}"], HALVES[0])


@pytest.mark.long
@pytest.mark.skipif(
    not (shutil.which("aarch64-linux-gnu-g++") and shutil.which("qemu-aarch64")),
    reason="needs a cross compiler and QEMU",
)
def test_the_portable_lanes_on_arm():
    check_program(
        "portable", ["-O3", "-static"], HALVES[1], compiler="aarch64-linux-gnu-g++", launcher=["qemu-aarch64"]
    )


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("clang++"), reason="needs Clang")
@pytest.mark.parametrize("target", instruction_sets())
def test_clang_gives_the_same_bits(target):
    check_program(target, ["-O3", *FLAGS[target]], HALVES[target != "avx2"], compiler="clang++")
