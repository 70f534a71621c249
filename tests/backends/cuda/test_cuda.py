"""The CUDA back end through its real host code: on the emulator, and on a GPU if there is one."""

import warnings

import numpy as np
import pytest

from gpu_lcosd import Decoder, InputError, Notice, load_code, simulate, transmit
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.cuda import CudaBackend, check, launch, memory, staging
from gpu_lcosd.backends.cuda.tensors import adopt
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.backends.settings import Output, Rule, Settings
from gpu_lcosd.simulation.sampling import pilot

from ...cases import (
    LARGE_LENGTHS,
    SMALL_LENGTHS,
    assert_same,
    assert_same_back_ends,
    counts,
    effort_case,
    mirror_case,
    order_case,
    random_case,
    soft_case,
    with_tries,
)
from ...emulator.capsules import OnlyDlpack

EBCH = load_code("ebch-128-64")
FIELDS = ("codewords", "messages", "soft_weights", "searches", "proven_ml")


@pytest.mark.long(but=range(21), on_gpu=range(0, 21, 2))
@pytest.mark.parametrize("seed", range(26))
def test_random_shapes_give_the_cpus_bits(cupy, seed):
    case = random_case(seed, SMALL_LENGTHS + LARGE_LENGTHS, most_delta=13 if seed < 12 else 8)
    assert_same_back_ends(case, CudaBackend(case.problem), CpuBackend(case.problem))


@pytest.mark.long(but=range(7), on_gpu=range(0, 7, 2))
@pytest.mark.parametrize("seed", [*range(0, 20, 2), *range(20, 26), *range(27, 46, 2)])
def test_soft_output_and_tries_give_the_cpus_bits(cupy, seed):
    case = soft_case(seed, SMALL_LENGTHS + LARGE_LENGTHS, most_delta=12 if seed % 26 < 5 else 7)
    assert_same_back_ends(case, CudaBackend(case.problem), CpuBackend(case.problem))


@pytest.mark.long(but=range(4))
@pytest.mark.parametrize("seed", [*range(1, 26, 3), *range(26, 52, 3), *range(54, 78, 3)])
def test_classic_osd_gives_the_cpus_bits(cupy, seed):
    case = order_case(seed, SMALL_LENGTHS + LARGE_LENGTHS, most_patterns=50_000)
    assert_same_back_ends(case, CudaBackend(case.problem), CpuBackend(case.problem))


@pytest.mark.long(but=range(3), on_gpu=[0, 2])
@pytest.mark.parametrize("seed", range(1, 26, 4))
def test_tries_with_no_soft_output_give_the_cpus_bits(cupy, seed):
    case = soft_case(seed, SMALL_LENGTHS + LARGE_LENGTHS, most_delta=7)
    case.settings = case.settings._replace(tries=7, output=Output.DECISION, min_list=1)
    assert_same_back_ends(case, CudaBackend(case.problem), CpuBackend(case.problem))


@pytest.mark.long(but=[0])
@pytest.mark.parametrize("seed", range(4))
def test_the_mirror_score_gives_the_cpus_bits(cupy, seed):
    case = mirror_case(seed, ((128, 64), (63, 30), (24, 12), (129, 65)), frames=32)
    assert_same_back_ends(case, CudaBackend(case.problem), CpuBackend(case.problem))


@pytest.mark.long(but=[0, 1])
@pytest.mark.parametrize("seed", range(16))
def test_an_efforts_first_decision_gives_the_cpus_bits(cupy, seed):
    case = effort_case(
        seed, ((128, 64), (63, 30), (96, 33), (24, 12), (700, 60), (129, 65), (64, 32), (7, 3))
    )
    assert_same_back_ends(case, CudaBackend(case.problem), CpuBackend(case.problem))


@pytest.mark.long(but=[1])
@pytest.mark.parametrize("effort", range(1, 9))
def test_every_effort_gives_the_cpus_bits(cupy, monkeypatch, effort):
    """The frames are those that the first list leaves in the least doubt, so that they take few tries."""
    monkeypatch.setattr(check, "CHECKED_FRAMES", 2)
    code = load_code("ebch-64-24")
    on_gpu, on_cpu = (Decoder(code, effort=effort, backend=name) for name in ("cuda", "cpu"))
    llr = transmit(code, 3.0, 3000)[1]
    searches, fewer = (
        on_cpu.decode(llr).searches,
        Decoder(code, effort=max(effort - 1, 1), backend="cpu").decode(llr).searches,
    )
    took_more = np.flatnonzero(searches > fewer)
    assert effort == 1 or len(took_more) >= 3
    llr = llr[[0, 1, *took_more[np.argsort(searches[took_more], kind="stable")[:3]]]]
    for decode in Decoder.decode, lambda decoder, llr: decoder.decode_soft(llr, bits=True):
        with warnings.catch_warnings(action="ignore", category=Notice):
            ours, theirs = vars(decode(on_gpu, llr)), vars(decode(on_cpu, llr))
        np.testing.assert_equal(ours | {"backend": "cpu"}, theirs)


@pytest.mark.long
def test_rounds_that_run_in_parts_change_nothing(cupy, monkeypatch):
    monkeypatch.setattr(memory, "BATCH_BYTES", 3000)
    case = random_case(0, (24,), frames=40)
    code = load_code("golay-24-12")
    case.problem, case.llr = Problem(code, 1, 2), transmit(code, -3.0, 24)[1]
    case.settings = with_tries(Settings(Rule.DAI), 150)
    assert CpuBackend(case.problem).decode(case.llr, case.settings).searches.max() > 200
    assert_same_back_ends(case, CudaBackend(case.problem), CpuBackend(case.problem))


@pytest.mark.parametrize("bits", [False, True])
def test_soft_output_stays_on_the_device(cupy, monkeypatch, bits):
    monkeypatch.setattr(memory, "BATCH_BYTES", 700 * 5)
    llr = transmit(EBCH, 2.0, 12)[1].reshape(3, 4, 128)
    on_gpu, on_cpu = (Decoder(EBCH, effort=3, backend=name) for name in ("cuda", "cpu"))
    result, expected = on_gpu.decode_soft(cupy.asarray(llr), bits=bits), on_cpu.decode_soft(llr, bits=bits)
    for field in (*FIELDS, "error_probability", *["bit_llrs"] * bits):
        np.testing.assert_array_equal(getattr(result, field).get(), getattr(expected, field))
    np.testing.assert_array_equal(on_gpu.decode(llr).searches, expected.searches)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(104, 130))
def test_many_frames_of_every_length_give_the_cpus_bits(cupy, seed):
    case = random_case(
        seed,
        SMALL_LENGTHS + LARGE_LENGTHS,
        frames=160 if seed % 26 < 15 else 96,
        most_delta=16 if seed % 26 < 8 else 9,
    )
    assert_same_back_ends(case, CudaBackend(case.problem), CpuBackend(case.problem))


@pytest.mark.parametrize("frames", [12, pytest.param(400, marks=pytest.mark.long)])
def test_capped_overflowing_and_tied_lists(cupy, frames):
    problem, settings = Problem(EBCH, 8, 2**11), Settings(Rule.THRESHOLD)
    llr = transmit(EBCH, 1.5, frames)[1]
    llr[1::4], llr[2::4] = np.round(llr[1::4]), np.sign(llr[2::4])
    expected = CpuBackend(problem).decode(llr, settings)
    assert expected.searches.max() == 2**11
    assert_same(CudaBackend(problem).decode(llr, settings), expected)


@pytest.mark.long(but=[0, 2])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sampling": "importance", "errors": 60, "ranks": True, "max_list": 8},
        {"ranks": True, "stop": "sai"},
        {"effort": 3, "erase_above": 0.1},
    ],
)
@pytest.mark.filterwarnings("ignore:.*list_fer rests")
def test_a_simulation_gives_the_cpus_counts(cupy, monkeypatch, options):
    monkeypatch.setattr(pilot, "ROUNDS", (500,))
    on_gpu, on_cpu = (
        simulate("random-40-20", 2.0, backend=name, **{"errors": 20} | options)[0] for name in ("cuda", "cpu")
    )
    assert counts(on_gpu) == counts(on_cpu)
    assert on_gpu.backend == "cuda"


def test_short_launches_and_small_batches_change_nothing(cupy, monkeypatch):
    monkeypatch.setattr(launch, "LAUNCH_CYCLES", 1)
    monkeypatch.setattr(memory, "BATCH_BYTES", 700 * 23)
    case = random_case(0, (128,), frames=80)
    case.problem, case.llr = Problem(EBCH, 6, 300), transmit(EBCH, 1.0, 80)[1]
    assert_same_back_ends(case, CudaBackend(case.problem), CpuBackend(case.problem))


@pytest.mark.parametrize("group_bits", [0, 3, 6, 40])
def test_a_simulation_cut_to_fit_keeps_its_groups(cupy, monkeypatch, group_bits):
    monkeypatch.setattr(memory, "BATCH_BYTES", 150)
    case = random_case(4, (24,))
    batch = (case.channel, case.settings, 5, 101, group_bits)
    np.testing.assert_array_equal(
        CudaBackend(case.problem).simulate(*batch), CpuBackend(case.problem).simulate(*batch)
    )


@pytest.mark.parametrize("wrap", [lambda array: array, OnlyDlpack])
@pytest.mark.parametrize(
    "prepare",
    [np.ascontiguousarray, lambda llr: np.asfortranarray(llr, np.float64), lambda llr: llr.astype(np.int8)],
)
def test_device_arrays_are_decoded_where_they_lie(cupy, monkeypatch, wrap, prepare):
    monkeypatch.setattr(memory, "BATCH_BYTES", 700 * 5)
    llr = prepare(transmit(EBCH, 3.0, 12)[1].reshape(3, 4, 128))
    result = Decoder(EBCH, max_list=64, backend="cuda").decode(wrap(cupy.asarray(llr)))
    expected = Decoder(EBCH, max_list=64, backend="cpu").decode(llr)
    for field in FIELDS:
        assert getattr(result, field).__dlpack_device__()[0] == 2
        np.testing.assert_array_equal(getattr(result, field).get(), getattr(expected, field))


def test_tiny_float64_llrs_round_as_on_the_host(cupy):
    llr = transmit(EBCH, 3.0, 8)[1].astype(np.float64) * np.logspace(-36, -46, 8)[:, None]
    np.testing.assert_array_equal(
        adopt(cupy.asarray(llr)).get().view(np.int32), llr.astype(np.float32).view(np.int32)
    )
    decoder = Decoder(EBCH, max_list=8, backend="cuda")
    np.testing.assert_array_equal(
        decoder.decode(cupy.asarray(llr)).codewords.get(), decoder.decode(llr).codewords
    )


def test_copies_on_other_threads_change_nothing(cupy, monkeypatch):
    monkeypatch.setattr(memory, "BATCH_BYTES", 700 * 9)
    monkeypatch.setattr(staging, "SLICE_BYTES", 600)
    problem, llr = Problem(EBCH, 4, 8), transmit(EBCH, 4.0, 60)[1].astype(np.float64)
    assert_same(
        CudaBackend(problem).decode(llr, Settings(Rule.DAI)),
        CpuBackend(problem).decode(llr, Settings(Rule.DAI)),
    )


@pytest.mark.parametrize("seed", [2, 4, 10, 13, 17])
def test_candidates_are_the_cpus(cupy, seed):
    case = random_case(seed, SMALL_LENGTHS + LARGE_LENGTHS, most_delta=9)
    on_gpu, on_cpu = (
        Decoder(case.problem.code, case.problem.delta, backend=name) for name in ("cuda", "cpu")
    )
    for size in 1, 40:
        np.testing.assert_array_equal(on_gpu.candidates(case.llr, size), on_cpu.candidates(case.llr, size))


def test_a_nan_on_the_device_names_its_frame(cupy, monkeypatch):
    monkeypatch.setattr(memory, "BATCH_BYTES", 2000)
    llr = np.ones((200, 7), np.float32)
    llr[[131, 170], 2] = np.nan
    decoder = Decoder("hamming-7-4", backend="cuda")
    for frames in llr, cupy.asarray(llr):
        with pytest.raises(InputError, match="frame 131 "):
            decoder.decode(frames)


def test_the_cpu_takes_device_arrays_too(cupy):
    llr = transmit(EBCH, 3.0, 4)[1]
    decoder = Decoder(EBCH, backend="cpu")
    np.testing.assert_array_equal(decoder.decode(cupy.asarray(llr)).codewords, decoder.decode(llr).codewords)
