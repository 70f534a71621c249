"""Every kernel through NVRTC. The quick tests take one shape on one architecture."""

import os
import subprocess
import sys
from itertools import product

import pytest

from gpu_lcosd import BackendError, _native, load_code
from gpu_lcosd.backends.cuda.compiler_process import compile_for
from gpu_lcosd.backends.cuda.runtime import device_count
from gpu_lcosd.backends.cuda.source import COMMON_OPTIONS, conversion_source, kernel_source
from gpu_lcosd.backends.efforts import problem_for_efforts
from gpu_lcosd.backends.problem import Problem

from ...cases import has_ended
from ...emulator.build import KERNELS
from ...emulator.machine import ATTRIBUTES, Machine
from ...nvrtc import DEVICES, compile_kernels
from ...results.test_results import wait_until

pytestmark = pytest.mark.nvrtc
IN_CI = bool(os.environ.get("CI"))


def papers(name, delta, max_list):
    return Problem(load_code(name), delta, max_list)


def of_efforts(name):
    return problem_for_efforts(load_code(name))


SHAPES = {
    "paper": lambda: papers("ebch-128-64", 8, 2**14),
    "efforts": lambda: of_efforts("ebch-128-64"),
    "efforts at 256": lambda: of_efforts("capolar-256-128"),
    "order": lambda: Problem.of_order(load_code("ebch-128-64"), 4),
    "small": lambda: papers("random-2-1", 0, 1),
    "limit": lambda: papers("random-1024-512", 16, 2**20),
    "wide": lambda: papers("random-1024-1007", 16, 2**20),
    "tall": lambda: papers("random-1024-1", 12, 4096),
    "order at the limit": lambda: Problem.of_order(load_code("random-1024-512"), 2),
}
# A usual shape must not spill. Each architecture and each job has one; an extreme shape need only compile.
USUAL = [
    *product(["paper"], ["plain"], [89, 75]),
    *product(["efforts"], ["effort"], [80, 90, 120]),
    *product(["efforts at 256"], ["tries"], DEVICES),
    ("paper", "soft", 120),
    ("efforts", "soft", 90),
    ("paper", "candidates", 90),
    ("order", "plain", 80),
]
LONGER = [("efforts at 256", "effort", 90), ("efforts", "tries", 90)]
EXTREME = [
    ("small", "plain", 75),
    ("limit", "effort", 120),
    ("limit", "tries", 90),
    ("wide", "plain", 80),
    ("tall", "plain", 89),
    ("order at the limit", "plain", 90),
]
# By whether the kernels give soft output, and then by device. Shared memory sets all that are below 12.
LEAST_WARPS = {False: {75: 8, 80: 12, 89: 11, 90: 12, 120: 11}, True: {75: 4, 80: 8, 89: 8, 90: 8, 120: 8}}


@pytest.fixture(autouse=True)
def nvrtc():
    try:
        from cupy_backends.cuda.libs import nvrtc

        nvrtc.getVersion()
    except Exception as error:
        (pytest.fail if IN_CI else pytest.skip)(f"NVRTC is missing: {error}")


@pytest.mark.long(but=[0])
@pytest.mark.parametrize(("shape", "job", "arch"), USUAL + LONGER + EXTREME)
def test_the_kernels_compile_within_their_budget(shape, job, arch):
    cubin, kernels = compile_kernels(SHAPES[shape](), job, arch)
    assert cubin.startswith(b"\x7fELF")
    assert set(kernels) == set(KERNELS[job.upper()])
    for used in [kernels["plain_long"]] if "order" in shape else kernels.values():
        assert used.warps_per_sm >= (LEAST_WARPS[job == "soft"][arch] if shape in ("paper", "order") else 1)
        assert (used.spill_bytes, used.stack_bytes) == (0, 0) or (shape, job, arch) in EXTREME
    if (job, arch, shape) == ("effort", 90, "efforts"):
        # Guards against lanes that part ways would bring these to about 9,500 and 14,500.
        assert kernels["effort_short"].instructions < 8000 and kernels["effort_long"].instructions < 12_500


def test_the_kernels_that_serve_every_code_compile():
    for source in kernel_source("gauge.cu"), conversion_source():
        assert compile_for("90", source, COMMON_OPTIONS).startswith(b"\x7fELF")


def test_no_shape_asks_for_more_than_a_device_gives():
    for n in [*range(2, 1024, 13), 1024]:
        for k in {max(n - rows, 1) for rows in (0, 1, 16, 32, 33, 129, 257, 385, 512, 513, 769, 1023)}:
            assert _native.cuda_join_plan(n, k)[0] <= 48 << 10
            for delta in range(min(n - k, 16) + 1):
                for is_long, is_soft in product((False, True), repeat=2):
                    shared, scratch = _native.cuda_plan(n, k, delta, 2**20, is_long, is_soft)
                    assert 0 <= shared <= 48 << 10
                    assert 0 <= scratch < 640 << 20


SCRIPT = """
import sys, time
from gpu_lcosd import load_code
from gpu_lcosd.backends import background
from gpu_lcosd.backends.cuda import compiler_process, compiling
from gpu_lcosd.backends.cuda.source import compile_options, kernel_source
from gpu_lcosd.backends.protocol import Problem

if sys.argv[1] == "leave":
    module = compiling.Module("80", compile_options(Problem(load_code("ebch-128-64"), 8, 8), "soft"))
    background.start(lambda: compiling.compile_modules([module], beside_work=True))
    while not compiling._started:
        time.sleep(0.01)
    print(compiling._started[module].pid)
else:
    import cupy

    module = compiling.Module("80", compile_options(Problem.of_order(load_code("hamming-7-4"), 1), "plain"))
    compiling.compile_modules([module])
    cupy.cuda.compiler._compile_using_nvrtc_no_warning = None
    assert compiler_process.compile_for("80", kernel_source(), module.options).startswith(b"\\x7fELF")
    assert compiling._start(module, 0) is None
"""


def run_script(mode, folder):
    (scratch := folder / "tmp").mkdir()
    variables = os.environ | {"CUPY_CACHE_DIR": str(folder / "cache"), "TMPDIR": str(scratch)}
    done = subprocess.run([sys.executable, "-c", SCRIPT, mode], env=variables, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_cupy_finds_what_another_process_has_compiled(tmp_path):
    run_script("finish", tmp_path)
    assert not list((tmp_path / "tmp").iterdir())


def test_a_program_ends_without_its_compiler_and_takes_it_along(tmp_path):
    compiler = int(run_script("leave", tmp_path))
    wait_until(lambda: has_ended(compiler))
    assert not [*tmp_path.glob("cache/*"), *tmp_path.glob("tmp/*")]


def test_the_stand_in_offers_only_what_cupy_has():
    import cupy
    import cupyx

    stand_in = Machine().modules()
    pairs = [(stand_in["cupy"], cupy), (stand_in["cupy"].cuda, cupy.cuda), (stand_in["cupyx"], cupyx)]
    for ours, real in [*pairs, (stand_in["cupy"].cuda.runtime, cupy.cuda.runtime)]:
        assert [name for name in vars(ours) if not hasattr(real, name)] == []
    assert all(hasattr(cupy.cuda.runtime, f"cudaDevAttr{name}") for name in ATTRIBUTES)
    assert hasattr(cupy.RawKernel, "num_regs") and hasattr(cupy.cuda.Device, "mem_info")
    assert all(word in cupy.ndarray.get.__doc__ for word in ("stream", "out", "blocking"))


def test_real_cupy_with_no_gpu_gives_a_remedy():
    try:
        assert device_count() > 0
    except BackendError as error:
        assert "nvidia-smi" in str(error)
