"""Every kernel through NVRTC. Outside CI, only a share of the shapes and architectures."""

import os
from itertools import product

import pytest

from gpu_lcosd import BackendError, _native, load_code
from gpu_lcosd.backends.cuda.runtime import device_count
from gpu_lcosd.backends.protocol import Problem

from .emulator.build import JOBS, KERNELS
from .emulator.machine import ATTRIBUTES, Machine
from .nvrtc import DEVICES, compile_kernels

pytestmark = pytest.mark.nvrtc
IN_CI = bool(os.environ.get("CI"))
SHAPES = {
    "small": ("random-2-1", 0, 1),
    "typical": ("ebch-128-64", 8, 2**14),
    "limit": ("random-1024-512", 16, 2**20),
    "wide": ("random-1024-1007", 16, 2**20),
}
ALWAYS = {
    ("typical", 80, "decode"),
    ("typical", 89, "simulate"),
    ("small", 75, "decode"),
    ("limit", 120, "decode"),
    ("typical", 89, "decode_reviewed"),
}
# By whether the kernels review their decisions, and whether the device is sm_80 or later.
LEAST_WARPS = {(False, True): 12, (False, False): 8, (True, True): 8, (True, False): 4}
# For the other jobs, CI has each shape and each architecture once.
OTHERS_IN_CI = {
    ("typical", 80, "candidates"),
    ("limit", 75, "candidates"),
    ("typical", 80, "simulate_reviewed"),
    ("small", 75, "decode_reviewed"),
    ("limit", 120, "decode_reviewed"),
    ("wide", 90, "simulate_reviewed"),
}


@pytest.fixture(autouse=True)
def nvrtc():
    try:
        from cupy_backends.cuda.libs import nvrtc

        nvrtc.getVersion()
    except Exception as error:
        (pytest.fail if IN_CI else pytest.skip)(f"NVRTC is missing: {error}")


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("arch", DEVICES)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_kernels_compile_within_their_budget(request, shape, arch, job):
    in_ci = IN_CI and (job in ("decode", "simulate") or (shape, arch, job) in OTHERS_IN_CI)
    if (shape, arch, job) not in ALWAYS and not (in_ci or request.config.getoption("--long", default=False)):
        pytest.skip("runs in CI, or with --long")
    name, delta, max_list = SHAPES[shape]
    cubin, kernels = compile_kernels(Problem(load_code(name), delta, max_list), job, arch)
    assert cubin.startswith(b"\x7fELF")
    assert set(kernels) == set(KERNELS[job.upper()])
    for used in kernels.values():
        assert used.warps_per_sm >= 1
        if shape == "typical":
            assert (used.spill_bytes, used.stack_bytes) == (0, 0)
            assert used.warps_per_sm >= LEAST_WARPS[job.endswith("reviewed"), arch >= 80]


@pytest.mark.parametrize(
    ("name", "order", "arch", "job"),
    [
        ("ebch-128-64", 4, 80, "simulate"),
        ("random-1024-512", 2, 120, "decode"),
        ("random-2-1", 0, 75, "decode"),
    ],
)
def test_classic_osd_compiles_with_no_spills(name, order, arch, job):
    used = compile_kernels(Problem.of_order(load_code(name), order), job, arch)[1][f"{job}_long"]
    assert (used.spill_bytes, used.stack_bytes) == (0, 0)
    assert used.warps_per_sm >= (12 if name == "ebch-128-64" else 1)


def test_no_shape_asks_for_more_than_a_device_gives():
    for n in [*range(2, 1024, 13), 1024]:
        for k in {max(n - rows, 1) for rows in (0, 1, 16, 32, 33, 129, 257, 385, 512)}:
            for delta in range(min(n - k, 16) + 1):
                for is_long, reviewed in product((False, True), repeat=2):
                    warps, shared, scratch = _native.cuda_plan(n, k, delta, 2**20, is_long, reviewed)
                    assert 1 <= warps <= 4 and 0 <= warps * shared <= 48 << 10
                    assert 0 <= scratch < 640 << 20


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
