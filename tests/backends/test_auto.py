"""The choice between CPU and GPU, on the emulator. The clock is the tests' own, and sets each one's speed."""

import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from gpu_lcosd import BackendError, Decoder, InputError, Notice, load_code, simulate, transmit, tune
from gpu_lcosd._util import clock
from gpu_lcosd.backends import auto, background, race
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.cuda import CudaBackend, check

from ..cases import counts
from ..emulator.machine import Machine

pytestmark = pytest.mark.emulated
GOLAY = load_code("golay-24-12")
RUN = {"code": GOLAY, "ebn0_db": 4.0, "max_list": 64, "delta": 4, "errors": 10**6}


@pytest.fixture
def speeds(machine, monkeypatch):
    """Seconds for a call and for a frame, on each device. `calls` lists those of the test's own thread."""
    speeds = SimpleNamespace(cpu=(0, 1e-2), cuda=(1e-2, 1e-4), now=0.0, calls=[])
    monkeypatch.setattr(clock, "perf_counter", lambda: speeds.now)
    monkeypatch.setattr(clock._stops, "seconds", 0.0)
    monkeypatch.setattr(check, "CHECKED_FRAMES", 2)
    monkeypatch.setattr(race, "FIRST_HEAT", 2)

    def timed(method, frames_of):
        def call(backend, *arguments, **keywords):
            result = method(backend, *arguments, **keywords)
            if threading.current_thread() is threading.main_thread():
                delay, each = getattr(speeds, backend.name)
                speeds.now += delay + each * frames_of(arguments)
                speeds.calls.append((backend.name, frames_of(arguments)))
            return result

        return call

    for kind in CpuBackend, CudaBackend:
        monkeypatch.setattr(kind, "decode", timed(kind.decode, lambda arguments: len(arguments[0])))
        monkeypatch.setattr(kind, "simulate", timed(kind.simulate, lambda arguments: arguments[3]))
    return speeds


@pytest.fixture
def prompt(monkeypatch):
    """The background's work is done by the time that the next call comes."""
    start = background.start

    def start_and_wait(*arguments, **keywords):
        future = start(*arguments, **keywords)
        background.wait()
        return future

    monkeypatch.setattr(background, "start", start_and_wait)


def frames_on(speeds, name):
    return sum(frames for device, frames in speeds.calls if device == name)


def test_a_run_goes_on_while_the_kernels_compile_and_then_moves_to_the_gpu(machine, speeds):
    machine.is_compiling, before = lambda: True, []

    def finish_compiling(point, fraction):
        if point.frames >= 300 and not before:
            before.extend(speeds.calls)
            machine.is_compiling = lambda: False
            background.wait()

    [point] = simulate(**RUN, frames=2000, progress=finish_compiling)
    assert {device for device, _ in before} == {"cpu"} and len(machine.compiled) == 1
    assert point.backend == "cpu+cuda" and frames_on(speeds, "cuda") > 1500
    assert point.frame_errors > 0
    assert counts(point) == counts(simulate(**RUN, frames=2000, backend="cpu")[0])


@pytest.mark.parametrize("gpu", [(0, 0.011), (0, 0.1), (0, 1.0), (1.0, 0)])
def test_a_run_stays_off_a_slower_gpu_and_loses_little_by_trying_it(speeds, prompt, gpu):
    speeds.cuda = gpu
    [point] = simulate(**RUN, frames=5000)
    assert point.backend == "cpu" and frames_on(speeds, "cuda") > 0
    assert 50 < speeds.now < 1.06 * 50
    assert counts(point) == counts(simulate(**RUN, frames=5000, backend="cpu")[0])


def test_small_calls_stay_on_the_cpu_and_large_ones_move(speeds, prompt):
    speeds.cuda = 0.2, 1e-4
    decoder, llr = Decoder(GOLAY, 4, 64), transmit(GOLAY, 6, 200)[1]
    for _ in range(400):
        if decoder.decode(llr).backend == "cuda":
            break
    assert [decoder.decode(llr[:frames]).backend for frames in (1, 200, 8, 0)] == [
        "cpu",
        "cuda",
        "cpu",
        "cpu",
    ]


def test_a_gpu_that_slows_down_is_left(speeds, prompt, monkeypatch):
    monkeypatch.setattr(race, "LATE_SHARE", 0.1)
    decoder, llr = Decoder(GOLAY, 4, 64), transmit(GOLAY, 6, 30)[1]
    assert any(decoder.decode(llr).backend == "cuda" for _ in range(50))
    speeds.cuda = 0, 0.1
    assert any(decoder.decode(llr).backend == "cpu" for _ in range(50))


@pytest.mark.parametrize("is_soft", [False, True])
def test_one_large_batch_moves_part_way(speeds, prompt, monkeypatch, is_soft):
    monkeypatch.setattr(auto, "FIRST_PIECE", 30)
    llr, decode = transmit(GOLAY, 4, 400)[1], Decoder.decode_soft if is_soft else Decoder.decode
    ours = vars(decode(Decoder(GOLAY, 4, 64), llr))
    assert ours["backend"] == "cuda" and 30 <= frames_on(speeds, "cpu") < 200
    np.testing.assert_equal(
        ours | {"backend": "cpu"}, vars(decode(Decoder(GOLAY, 4, 64, backend="cpu"), llr))
    )
    llr[371, 2] = np.nan
    with pytest.raises(InputError, match="frame 371 "):
        decode(Decoder(GOLAY, 4, 64), llr)


def test_short_work_never_touches_the_gpu(machine, speeds):
    speeds.cpu = 0, 1e-5
    decoder = Decoder(GOLAY, 4, 64)
    assert decoder.decode(np.ones((1000, 24))).backend == "cpu"
    while speeds.now < 1:
        decoder.decode(np.ones((10, 24)))
    background.wait()
    assert not machine.compiled and not machine.contexts


@pytest.mark.parametrize("code", [GOLAY, "nrpolar-140-20"])
def test_an_array_on_the_gpu_is_decoded_there_however_slow(machine, speeds, code):
    speeds.cuda, decoder = (1.0, 1.0), Decoder(code, effort=1)
    llr = transmit(decoder.code, 4, 3)[1]
    result = decoder.decode(machine.asarray(llr))
    assert result.backend == "cuda"
    np.testing.assert_array_equal(result.codewords.get(), decoder.decode(llr).codewords)


@pytest.mark.parametrize("options", [{}, {"device": "all"}, {"ml": True, "delta": None, "max_list": None}])
def test_compiling_does_not_count_against_the_seconds(speeds, options):
    def takes_a_minute():
        speeds.now += 60
        return False

    run = {name: value for name, value in (RUN | options).items() if value is not None}
    with Machine(devices=2).installed() as machine:
        machine.is_compiling = takes_a_minute
        [point] = simulate(**run | {"errors": 3, "ebn0_db": 1.0}, seconds=30, backend="cuda")
    assert speeds.now > 60 and point.seconds < 30 and point.stopped_by == "errors"


def test_a_list_and_its_tries_compile_side_by_side_and_once(machine, monkeypatch):
    monkeypatch.setattr("gpu_lcosd.backends.cuda.compiling.usable_cores", lambda: 2)
    monkeypatch.setattr(check, "CHECKED_FRAMES", 1)
    machine.is_compiling = lambda: len(machine.compiled) < 2
    for effort in 3, 4:
        decoder = Decoder(GOLAY, effort=effort, backend="cuda")
        decoder.decode(np.ones(24))
        simulate(GOLAY, 3.0, frames=1, decoder=decoder)
    assert len(machine.compiled) == 2


def test_the_tuner_times_the_cpu_unless_it_is_given_a_gpu(machine):
    assert "Warp emulator" not in tune("hamming-7-4", 3.0).hardware and not machine.compiled


class DynamicLibNotFoundError(RuntimeError):
    pass


def no_device():
    error = RuntimeError("cudaErrorNoDevice: no CUDA-capable device is detected")
    error.status = 100
    return error


def no_cupy(machine):
    sys.modules["cupy"] = None


def wrong_answers(machine):
    machine.build["words"] = 1
    machine.edit_source = lambda source: source.replace("outcome.searches);", "outcome.searches + 1);")


TROUBLE = {
    r"CuPy is not installed.*\[cuda13\]": no_cupy,
    "NVIDIA driver.*nvidia-smi": lambda m: setattr(
        m, "driver_error", RuntimeError("cudaErrorInsufficientDriver: ...")
    ),
    "sees no GPU": lambda m: setattr(m, "driver_error", no_device()),
    "NVRTC is missing.*pip install": lambda m: setattr(
        m, "compile_error", DynamicLibNotFoundError('Failure finding "libnvrtc.so"')
    ),
    "CUDA failed.*ILLEGAL_ADDRESS": lambda m: setattr(
        m, "launch_error", RuntimeError("CUDA_ERROR_ILLEGAL_ADDRESS")
    ),
    r"capability 7.0.*\[cuda12\]": lambda m: setattr(m, "capability", "70"),
    "disagree": wrong_answers,
}


@pytest.mark.parametrize("cause", TROUBLE)
def test_cuda_raises_and_auto_says_why_it_stays_on_the_cpu(machine, speeds, prompt, monkeypatch, cause):
    TROUBLE[cause](machine)
    sent, llr = transmit(GOLAY, 6, 30)
    with pytest.raises(BackendError, match=cause) as raised:
        Decoder(GOLAY, backend="cuda").decode(llr)
    assert "\n" not in str(raised.value)
    machine.sticky_error = None
    with pytest.warns(Notice, match=f"using the CPU.*{cause}") as notices:
        decoder = Decoder(GOLAY, device=0)
        results = [decoder.decode(llr) for _ in range(4)]
    assert len(notices) == 1
    assert all(result.backend == "cpu" and (result.codewords == sent).all() for result in results)


def test_auto_is_silent_with_no_cupy_or_no_gpu_but_not_with_an_old_driver(machine, recwarn):
    machine.driver_error = no_device()
    assert Decoder(GOLAY).backend == "cpu"
    machine.driver_error, machine.driver_version = RuntimeError("cudaErrorInsufficientDriver"), 0
    assert Decoder(GOLAY).backend == "cpu" and not recwarn.list
    with pytest.warns(Notice, match="using the CPU.*driver"):
        Decoder(GOLAY, device=0)
    machine.driver_version = 11000
    with pytest.warns(Notice, match="using the CPU.*driver"):
        Decoder(GOLAY)
    no_cupy(machine)
    assert Decoder(GOLAY).backend == "cpu" and not recwarn.list


def test_a_gpu_that_fails_mid_run_loses_no_frame(machine, speeds, prompt):
    def sabotage(point, fraction):
        if "cuda" in point.backend:
            machine.launch_error = RuntimeError("CUDA_ERROR_LAUNCH_TIMEOUT")

    with pytest.warns(Notice, match="LAUNCH_TIMEOUT"):
        [point] = simulate(**RUN, frames=3000, batch_size=100, progress=sabotage)
    assert point.backend == "cpu+cuda" and speeds.calls[-1] == ("cpu", 100)
    assert counts(point) == counts(simulate(**RUN, frames=3000, backend="cpu")[0])
