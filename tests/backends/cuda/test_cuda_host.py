"""What only an emulated machine can show: traffic, memory pressure, several GPUs and failures."""

import gc
import json
import threading
import warnings
from importlib import import_module

import numpy as np
import pytest

from gpu_lcosd import BackendError, Decoder, Notice, load_code, simulate, transmit
from gpu_lcosd.backends.arrays import to_host
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.cuda import CudaBackend, check, launch, memory, tiers
from gpu_lcosd.backends.cuda.gpu import Gpu
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.backends.settings import Rule, Settings
from gpu_lcosd.channels import Awgn
from gpu_lcosd.simulation import stages
from gpu_lcosd.simulation.sampling import mixture, pilot

from ...cases import assert_same, assert_same_back_ends, counts, random_case, with_tries
from ...emulator.machine import Machine

pytestmark = pytest.mark.emulated
EBCH = load_code("ebch-128-64")
GOLAY = load_code("golay-24-12")
DAI = Settings(Rule.DAI)


def warmed(machine, problem):
    """A back end past its first-use checks, on a machine whose counters start again."""
    backend = CudaBackend(problem)
    backend.decode(np.ones((1, problem.code.n)), DAI)
    backend.simulate(Awgn.at(problem.code, 20, 0), DAI, 0, 1, 0)
    machine.waits = machine.collectives = machine.global_bytes = machine.most_busy_streams = 0
    machine.bytes_copied.clear()
    machine.launches.clear()
    return backend


@pytest.mark.parametrize("frames", [2000, pytest.param(50_000, marks=pytest.mark.long)])
def test_a_frame_moves_at_most_8_kb_of_global_memory(machine, frames):
    warmed(machine, Problem(EBCH, 8, 2**14)).decode(transmit(EBCH, 3.5, frames)[1], DAI)
    print(
        f"a frame: {machine.collectives / frames:.0f} collectives, {machine.global_bytes / frames:.0f} bytes"
    )
    assert 4 * 128 < machine.global_bytes / frames <= 8000
    assert machine.collectives / frames < 400


@pytest.mark.long
@pytest.mark.parametrize("seed", [4, 9, 13])
def test_the_reductions_of_older_gpus(seed):
    case = random_case(seed, (24, 65, 128))
    with Machine(arch=75).installed():
        assert_same_back_ends(case, CudaBackend(case.problem), CpuBackend(case.problem))


def test_only_counters_come_back_from_a_simulation(machine):
    warmed(machine, Problem(GOLAY, 4, 64)).simulate(Awgn.at(GOLAY, 3, 0), DAI, 0, 1024, 10)
    assert machine.bytes_copied == {"down": 9 * 8 + 7 * 4}


@pytest.mark.parametrize("cycles", [launch.LAUNCH_CYCLES, 20_000])
def test_the_host_waits_once_for_several_rounds_unless_a_launch_is_cut_short(machine, monkeypatch, cycles):
    problem, llr = Problem(GOLAY, 1, 2), transmit(GOLAY, -3.0, 10)[1]
    settings = with_tries(DAI, 28)._replace(least_tries=28)  # in 9 rounds
    backend = warmed(machine, problem)
    backend.decode(llr[:1], with_tries(DAI, 1))
    monkeypatch.setattr(launch, "LAUNCH_CYCLES", cycles)
    machine.launches.clear()
    machine.waits = 0
    assert_same(backend.decode(llr, settings), CpuBackend(problem).decode(llr, settings))
    rounds = machine.launches.count(("tries_merge", 0))
    if cycles == 20_000:
        assert rounds > 9
    else:
        assert (rounds, machine.waits) == (9, 5)


def test_one_batch_travels_while_another_is_decoded(machine, monkeypatch):
    monkeypatch.setattr(memory, "BATCH_BYTES", 3000)
    warmed(machine, Problem(GOLAY, 4, 64)).decode(transmit(GOLAY, 3, 100)[1], DAI)
    assert machine.most_busy_streams == memory.STREAMS


def test_running_out_of_memory_halves_the_batch_for_that_call_alone(machine):
    problem, llr = Problem(GOLAY, 4, 64), transmit(GOLAY, 1, 600)[1]
    backend, expected = warmed(machine, problem), CpuBackend(problem).decode(llr, DAI)
    machine.memory_limit = 150_000
    assert_same(backend.decode(llr, DAI), expected)
    assert machine.allocation_failures > 0
    assert len(machine.launches) > 2

    machine.used += 150_000  # by another program
    with pytest.raises(BackendError, match="no memory for even one frame"):
        backend.decode(np.tile(llr, (10, 1)), DAI)
    machine.memory_limit = 1 << 32
    machine.launches.clear()
    assert_same(backend.decode(llr, DAI), expected)
    assert len(machine.launches) == 2


def test_decisions_that_do_not_fit_are_named_and_auto_tries_the_gpu_again(machine):
    import cupy

    llr = cupy.asarray(transmit(GOLAY, 5, 8000)[1])
    on_gpu, auto = Decoder(GOLAY, 4, 64, backend="cuda"), Decoder(GOLAY, 4, 64)
    for decoder in on_gpu, auto:
        decoder.decode(llr[:1])
    machine.memory_limit = 8000 * (4 * 24 + 20)
    with pytest.raises(BackendError, match="no memory for the decisions of 8,000 frames"):
        on_gpu.decode(llr)
    with pytest.warns(Notice, match="using the CPU.*8,000 frames"):
        assert auto.decode(llr).backend == "cpu"
    machine.memory_limit = 1 << 32
    for decoder in on_gpu, auto:
        machine.launches.clear()
        assert decoder.decode(llr[:40]).backend == "cuda"
        assert len(machine.launches) == 2


def test_thirty_decoders_share_a_quarter_of_the_memory_and_give_it_back(machine, monkeypatch):
    monkeypatch.setattr(check, "CHECKED_FRAMES", 1)
    monkeypatch.setattr(memory, "BATCH_BYTES", 1200)
    machine.reported_free = machine.memory_limit = 16 << 20
    llr, decoders, warps = transmit(GOLAY, 4, 40)[1], [], []
    for index in range(30):
        decoders.append(Decoder(GOLAY, 4, 2**11 + 16 * index, backend="cuda"))
        decoders[-1].decode(llr)
        warps.append(machine.warps_launched[-6:])
    assert warps[-1] == warps[0]
    assert 1 << 20 < machine.most_used <= 4 << 20
    decoders.clear()
    assert machine.used < 4 << 10  # the last one's copy of its code


def test_another_allocator_is_respected(machine):
    import cupy

    own = cupy.cuda.MemoryPool()
    with cupy.cuda.using_allocator(own.malloc):
        decoder = Decoder(GOLAY, 4, 64, backend="cuda")
        decoder.decode(np.ones(24))
    assert own.total_bytes() == machine.used > 0


@pytest.mark.parametrize("delta", [8, 12])
@pytest.mark.parametrize("max_list", [2**8, 2**14, 2**16, 2**20])
def test_modest_lists_fill_a_large_device_at_any_max_list(machine, delta, max_list):
    import cupy

    machine.reported_free = 40 << 30
    machine.attributes |= {
        "MultiProcessorCount": 108,
        "MaxSharedMemoryPerMultiprocessor": 164 << 10,
        "MaxThreadsPerMultiProcessor": 2048,
    }
    gpu = Gpu(cupy, Problem(EBCH, delta, max_list), cupy.cuda.Device())
    scratch_bytes = gpu.memory.budget().scratch_bytes
    _, *long = gpu.tiers("decode", DAI, scratch_bytes)
    assert long[0].most_warps >= 12 * 108
    assert long[0].capacity == 0 or long[0].capacity >= min(2**14, 6 * max_list)
    assert long[-1].capacity == 0
    assert all(tier.most_warps * tier.scratch_bytes <= scratch_bytes for tier in long)


def test_a_frame_climbs_the_tiers_until_its_list_fits(machine, monkeypatch):
    monkeypatch.setattr(tiers, "LEAST_CAPACITY", 128)
    monkeypatch.setattr(memory.DeviceMemory, "budget", lambda *_, **__: memory.Budget(1 << 20, 256 << 10))
    problem, llr = Problem(EBCH, 8, 2**11), transmit(EBCH, 0.5, 12)[1]
    llr[::3] = np.sign(llr[::3])
    backend = warmed(machine, problem)
    assert_same(backend.decode(llr, DAI), CpuBackend(problem).decode(llr, DAI))
    assert machine.warps_launched[-len(machine.launches) :][:2] == [8, 8]
    assert len(machine.launches) >= 3
    assert machine.warps_launched[-1] <= 2


@pytest.mark.parametrize("task", ["host", "device", "simulate", "candidates"])
def test_on_a_displays_gpu_the_cpu_takes_the_longest_frames(machine, monkeypatch, task):
    import cupy

    problem, channel, llr = Problem(EBCH, 8, 2**13), Awgn.at(EBCH, 0, 1), transmit(EBCH, 0, 8)[1]
    trivial = Settings(Rule.THRESHOLD)
    run = {
        "host": lambda backend: backend.decode(llr, trivial).arrays,
        "device": lambda backend: backend.decode(cupy.asarray(llr), trivial).map(to_host).arrays,
        "simulate": lambda backend: [backend.simulate(channel, DAI, 5, 8, 1)],
        "candidates": lambda backend: [backend.candidates(llr[:2], 2000)],
    }[task]
    monkeypatch.setattr(check, "CHECKED_FRAMES", 1)
    backend = warmed(machine, problem)
    backend.candidates(llr[:1], 1)
    machine.attributes["KernelExecTimeout"] = 1
    monkeypatch.setattr(launch, "PATIENCE_CYCLES", 100_000)
    with pytest.warns(Notice, match="watchdog"):
        decided = run(backend)
    for ours, theirs in zip(decided, run(CpuBackend(problem)), strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_after_a_sticky_error_auto_does_not_promise_the_cpu_for_a_device_array(machine):
    import cupy

    decoder, llr = Decoder(GOLAY), cupy.asarray(np.ones(24, np.float32))
    decoder.decode(llr)
    machine.launch_error = RuntimeError("CUDA_ERROR_ILLEGAL_ADDRESS")
    with pytest.raises(BackendError, match=r"ILLEGAL_ADDRESS.*cannot be read back"):
        decoder.decode(llr)
    with pytest.raises(BackendError, match="cannot be read from the GPU"):
        Decoder(GOLAY, backend="cpu").decode(llr)
    assert decoder.decode(np.ones(24)).backend == "cpu"


def test_scratch_memory_follows_what_is_free(machine):
    machine.reported_free = machine.memory_limit = 5 << 20
    Decoder(EBCH, backend="cuda").decode(transmit(EBCH, 3, 50)[1])
    assert machine.allocation_failures == 0


def test_several_gpus():
    with Machine(devices=3).installed() as machine:
        import cupy

        decoder = Decoder(GOLAY, backend="cuda", device=1)
        decoder.decode(np.ones(24))
        assert {device for _, device in machine.launches} == {1}
        with cupy.cuda.Device(2):
            elsewhere = cupy.asarray(np.ones(24))
        assert decoder.decode(elsewhere).codewords.device.id == 2
        with pytest.raises(BackendError, match="between 0 and 2"):
            Decoder(GOLAY, backend="cuda", device=3)

        machine.launches.clear()
        [spread] = simulate(GOLAY, 2.0, errors=60, backend="cuda", device="all", batch_size=100)
        assert {device for _, device in machine.launches} == {0, 1, 2}
    assert counts(spread) == counts(simulate(GOLAY, 2.0, errors=60, backend="cpu")[0])


def test_no_context_is_started_on_a_gpu_that_was_not_chosen():
    with Machine(devices=2).installed() as machine:
        machine.busy_devices = {0}
        decoder = Decoder(GOLAY, backend="cuda", device=1)
        assert decoder.decode(np.ones(24)).backend == "cuda"
        assert decoder.decode(machine.asarray(np.ones(24, np.float32))).codewords.device.id == 1
        assert simulate(GOLAY, 2.0, errors=3, backend="cuda", device=1)[0].backend == "cuda"
        del decoder
        assert machine.contexts == {1}
        machine.busy_devices = set()
        assert CudaBackend(Problem(GOLAY, 4, 64)).device == 0


def test_a_program_that_uses_one_gpu_gets_it_back():
    with Machine(devices=2).installed() as machine:
        machine.empty(1, np.int32)
        Decoder(GOLAY, backend="cuda", device=1).decode(np.ones(24))
        assert machine.current.device == 0


def test_pinned_memory_and_modules_that_do_not_fit_are_lack_of_memory_too(machine):
    problem, llr = Problem(GOLAY, 4, 64), transmit(GOLAY, 4, 600)[1]
    machine.modules_that_do_not_fit = 1
    backend = warmed(machine, problem)
    machine.pinned_pool.limit = 40_000
    assert_same(backend.decode(llr, DAI), CpuBackend(problem).decode(llr, DAI))
    assert len(machine.launches) > 2 and machine.pinned_pool.spare > 0
    del backend
    gc.collect()
    assert machine.pinned_pool.spare == 0


def test_a_limit_on_cupys_memory_holds_for_ours_too(machine):
    machine.default_pool.set_limit(4 << 20)
    held = machine.empty(1 << 20, np.uint8)
    Decoder(EBCH, backend="cuda").decode(transmit(EBCH, 3, 50)[1])
    assert held.size < machine.most_used <= 4 << 20


@pytest.mark.parametrize("channel", ["awgn", "qam16"])
def test_frames_from_the_host_fill_the_gpu_and_are_made_meanwhile(machine, monkeypatch, channel):
    calls, decode = [], CudaBackend.decode

    def watched(backend, llr, settings):
        calls.append((len(llr), threading.current_thread()))
        return decode(backend, llr, settings)

    monkeypatch.setattr(CudaBackend, "decode", watched)
    monkeypatch.setattr(pilot, "ROUNDS", (300,))
    for module in mixture, stages:
        monkeypatch.setattr(module, "CHUNK_VALUES", 24)
    run = {"channel": channel, "sampling": "importance" if channel == "awgn" else "plain", "frames": 600}
    with warnings.catch_warnings(action="ignore", category=Notice):
        on_gpu, on_cpu = (simulate(GOLAY, 4.0, backend=name, **run)[0] for name in ("cuda", "cpu"))
    assert counts(on_gpu) == counts(on_cpu)
    sizes, threads = zip(*calls, strict=True)
    assert np.median(sizes) >= max(machine.warps_launched) and len(set(threads)) > 2


@pytest.mark.long
def test_selftest_and_bench_include_the_gpu(machine, lcosd, monkeypatch):
    monkeypatch.setattr(import_module("gpu_lcosd.design.selftest"), "SIMULATED_FRAMES", 8)
    checks = json.loads(lcosd("selftest --format json", gpu=True).out)["checks"]
    assert (checks[-1]["backend"], checks[-1]["status"]) == ("cuda 0", "ok")
    rows = json.loads(lcosd("bench golay-24-12 --frames 20 --backend cuda --format json", gpu=True).out)
    assert (rows[1]["backend"], rows[1]["agreement"], rows[1]["hardware"]) == (
        "cuda 0",
        1.0,
        "Warp emulator, device 0",
    )
    machine.launch_error = RuntimeError("CUDA_ERROR_ILLEGAL_ADDRESS")
    assert "FAILED" in lcosd("selftest", status=1, gpu=True).out
