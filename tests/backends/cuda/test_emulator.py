"""The emulator and the stand-in must catch what a real GPU would punish."""

import os

import numpy as np
import pytest

from gpu_lcosd import BackendError, Decoder, load_code
from gpu_lcosd.backends.cuda import launch
from gpu_lcosd.backends.cuda.jobs import NOT_SIMULATED
from gpu_lcosd.backends.cuda.source import compile_options, conversion_source, kernel_source
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.backends.settings import Rule, Settings

from ...emulator.kernel import CUDADriverError

pytestmark = pytest.mark.emulated
GOLAY = load_code("golay-24-12")


@pytest.mark.long(but=[0])
@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        (
            "    sync();\n    store(order + start, position);",
            "    store(order + start, position);",
            "no __syncwarp after another lane's read",
        ),
        (
            "  sync();\n  merge_blocks(ws.order, n_pad);\n  sync();",
            "  merge_blocks(ws.order, n_pad);",
            "no __syncwarp after another lane's (read|write)",  # as the shuffled lanes happen to meet
        ),
        (
            "if (lane_index() == 0) write(to, value);",
            "write(to, value);",
            "no __syncwarp after another lane's write",
        ),
        ("put(out.searches + frame,", "put(out.searches + frame + 1,", "out-of-bounds write"),
        (
            "void sync() { __syncwarp(); }",
            "void sync() { if (lane_index() != 7) __syncwarp(); }",
            "divergent",
        ),
        ("blockIdx.x * memory.global_words", "(blockIdx.x / 2) * memory.global_words", "race between warps"),
    ],
)
def test_a_broken_kernel_is_caught(machine, before, after, cause):
    assert kernel_source().count(before) == 1
    machine.build["words"], machine.edit_source = 1, lambda source: source.replace(before, after)
    rng = np.random.default_rng(0)
    with pytest.raises(BackendError, match=cause):
        Decoder(GOLAY, stop="none", backend="cuda").decode(rng.normal(size=(4, 24)))
        # Long lists, so that several warps need global memory at once.
        Decoder("random-60-30", 2, 512, stop="trivial", backend="cuda").decode(rng.normal(size=(8, 60)))


def test_a_scalar_of_the_wrong_width_in_the_host_code_is_caught(machine, monkeypatch):
    monkeypatch.setattr(launch, "SETTINGS_LAYOUT", np.dtype([(name, "f8") for name in Settings._fields]))
    with pytest.raises(BackendError, match="must be one NumPy record of 76 bytes"):
        Decoder(GOLAY, stop="dai", backend="cuda").decode(np.ones(24))


@pytest.fixture
def call(machine):
    """Launches plain_short on two frames, with any of its arguments replaced."""
    import cupy

    from gpu_lcosd.backends.protocol import Decisions
    from gpu_lcosd.codes.tables import pack_code

    module = cupy.RawModule(code=kernel_source(), options=compile_options(Problem(GOLAY, 4, 8), "plain"))

    def launch_with(changes=lambda cupy: {}, grid=(1,), shared_mem=40_000, dropped=0):
        out, settings = Decisions.empty(GOLAY, 2, cupy.empty), Settings(Rule.DAI)
        arguments = [
            cupy.asarray(pack_code(GOLAY)),
            cupy.empty(0, np.int32),
            cupy.zeros(5, np.int32),
            cupy.empty(2, np.int32),
            np.array([(2, 0, 1, 8, 0, 10**9, 0)], launch.PARAMS_LAYOUT),
            np.array([tuple(settings)], launch.SETTINGS_LAYOUT),
        ]
        arguments += [
            cupy.asarray(np.ones((2, 24), np.float32)),
            *out.arrays,
            *[launch.NULL] * 2,
            *NOT_SIMULATED[:3],
            *[launch.NULL] * 4,
            np.int32(0),
        ]
        for index, value in changes(cupy).items():
            arguments[index] = value
        module.get_function("plain_short")(grid, (32,), tuple(arguments[dropped:]), shared_mem=shared_mem)
        return out.searches.get()

    return launch_with


def test_the_correct_launch_passes(call):
    assert call().tolist() == [1, 1]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"changes": lambda cupy: {5: 1.5}}, "one NumPy record of 76 bytes"),
        ({"dropped": 1}, "takes 22 arguments"),
        ({"changes": lambda cupy: {6: cupy.asarray(np.ones((2, 24)))}}, "dtype float32"),
        ({"changes": lambda cupy: {6: cupy.asarray(np.ones((2, 48), "f4"))[:, ::2]}}, "contiguous"),
        ({"changes": lambda cupy: {6: cupy.asarray(np.ones((2, 24), "f4", order="F"))}}, "contiguous"),
        ({"changes": lambda cupy: {6: np.ones((2, 24), "f4")}}, "device array"),
        ({"changes": lambda cupy: {10: cupy.empty(0, np.int32)}}, "out-of-bounds"),
        ({"grid": (0,)}, "empty grid"),
        ({"grid": 1}, "tuples"),
        ({"shared_mem": 49 << 10}, "too much shared memory"),
        ({"shared_mem": 1000}, "out-of-bounds"),
    ],
)
def test_a_bad_launch_is_rejected(call, mistake, cause):
    with pytest.raises((TypeError, ValueError, CUDADriverError), match=cause):
        call(**mistake)


@pytest.mark.parametrize(
    ("count", "cause"), [(2, "got int$"), (np.int32(2), "got int32"), (np.array([2]), "got ndarray")]
)
def test_a_scalar_must_have_its_parameters_type(machine, count, cause):
    import cupy

    convert = cupy.RawModule(code=conversion_source()).get_function("from_float64")
    with pytest.raises(TypeError, match=f"int64, {cause}"):
        convert((1,), (32,), (cupy.zeros(2, np.float64), cupy.empty(2, np.float32), count))


def test_what_one_stream_frees_is_kept_for_that_stream(machine):
    import cupy

    streams = [cupy.cuda.Stream(non_blocking=True) for _ in range(3)]
    for stream in 2 * streams:
        with stream:
            cupy.empty(1024, np.uint8)
    assert cupy.cuda.Device().mem_info[0] == machine.reported_free - 3 * 1024


def test_device_arrays_do_not_pass_for_numpy_arrays(machine):
    import cupy

    device, host = cupy.zeros(3, np.int32), np.arange(3)
    for misuse in (
        np.asarray,
        host.__getitem__,
        lambda d: d + host,
        lambda d: host + d,
        lambda d: d.__setitem__(slice(None), host),
        cupy.asarray,
    ):
        with pytest.raises((TypeError, ValueError, IndexError)):
            misuse(device)
    with pytest.raises(TypeError, match="tuple"):
        cupy.RawModule(code="", options=["-DX"])


def test_memory_is_poisoned_limited_and_lost_in_a_fork(machine, monkeypatch):
    import cupy

    assert cupy.empty(4, np.int32).get().all()
    with pytest.raises(MemoryError):
        machine.memory_limit = 1024
        cupy.empty(1025, np.uint8)
    monkeypatch.setattr(os, "getpid", lambda: -1)
    with pytest.raises(CUDADriverError, match="forked"):
        cupy.empty(1, np.uint8)


def test_a_copy_arrives_only_when_its_stream_is_synchronised(machine):
    import cupy
    import cupyx

    host, stream = cupyx.empty_pinned(2, np.int32), cupy.cuda.Stream(non_blocking=True)
    with stream:
        cupy.zeros(2, np.int32).get(stream=stream, out=host, blocking=False)
    assert host.all()
    stream.synchronize()
    assert not host.any()


def test_the_watchdog_ends_a_long_launch_but_not_the_hosts_short_ones(machine, monkeypatch):
    llr = np.random.default_rng(0).normal(1, 2, (400, 24))
    machine.watchdog_collectives = 5000
    with pytest.raises(BackendError, match="LAUNCH_TIMEOUT"):
        Decoder(GOLAY, delta=4, backend="cuda").decode(llr)
    machine.launch_error = machine.sticky_error = None
    monkeypatch.setattr(launch, "LAUNCH_CYCLES", 10_000)
    decided = Decoder(GOLAY, delta=4, backend="cuda").decode(llr)
    np.testing.assert_array_equal(
        decided.codewords, Decoder(GOLAY, delta=4, backend="cpu").decode(llr).codewords
    )
