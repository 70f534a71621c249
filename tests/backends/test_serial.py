"""The serial back end: the paper's decoders in C++, against the same in Python."""

import os
import pickle
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cpu_reference
from gpu_lcosd import (
    BackendError,
    Code,
    Decoder,
    InputError,
    load_code,
    measure_ranks,
    simulate,
    transmit,
    tune,
)
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.backends.reference import ReferenceBackend
from gpu_lcosd.backends.serial import SerialBackend
from gpu_lcosd.backends.settings import Rule, Settings
from gpu_lcosd.simulation import stages

from ..cases import (
    LARGE_LENGTHS,
    REFERENCE,
    SMALL_LENGTHS,
    assert_same,
    counts,
    random_case,
)

EBCH, GOLAY = load_code("ebch-128-64"), load_code("golay-24-12")
each_algorithm = pytest.mark.parametrize("algorithm", ["slva", "tfpt"])


@pytest.mark.long(but=range(18))
@pytest.mark.parametrize("seed", [*range(65), 126])
def test_random_codes_give_the_references_decisions_ranks_and_lists(seed):
    case = random_case(seed, SMALL_LENGTHS + LARGE_LENGTHS, frames=6, exact=True, most_delta=8)
    size, some = min(2**case.problem.code.k, 20), case.llr[2:4]

    def results(backend):
        ranks = backend.decode(some, Settings(Rule.RANK)).searches
        return [*backend.decode(case.llr, case.settings).arrays, ranks, backend.candidates(some, size)]

    # The reference's two algorithms give one list, and its SLVA is the faster on long codes.
    expected = results(ReferenceBackend(case.problem))
    np.testing.assert_equal(results(SerialBackend(case.problem, "slva")), expected)
    if seed == 126:  # one of its frames is beyond the documented room of the tFPT
        with pytest.raises(BackendError, match="run out of room"):
            results(SerialBackend(case.problem, "tfpt"))
    else:
        np.testing.assert_equal(results(SerialBackend(case.problem, "tfpt")), expected)


@each_algorithm
def test_float64_llrs_keep_their_precision(algorithm):
    llr = np.random.default_rng(0).normal(3, 2.5, (30, 128))
    ours, theirs = (
        Decoder(EBCH, 6, 200, backend=name, list_algorithm=algorithm).decode(llr)
        for name in ("serial", "reference")
    )
    np.testing.assert_array_equal(ours.codewords, theirs.codewords)
    np.testing.assert_array_equal(ours.searches, theirs.searches)
    np.testing.assert_allclose(ours.soft_weights, theirs.soft_weights, rtol=1e-14)
    repetition = Decoder(Code.from_generator([[1, 1]]), backend="serial", list_algorithm=algorithm)
    assert repetition.decode([[1, -1 - 1e-12], [1 + 1e-12, -1]]).codewords.tolist() == [[1, 1], [0, 0]]


@pytest.mark.long(but=[0, 2, 4])
@each_algorithm
@pytest.mark.parametrize("step", [2**-10, 1, 100])
def test_long_lists_with_every_degree_of_ties_give_the_kernels_bits(algorithm, step):
    llr = transmit(EBCH, 1.0, 30)[1]
    llr = np.sign(llr) if step == 100 else np.round(llr / step) * step
    problem, trivial = Problem(EBCH, 8, 2**13), Settings(Rule.THRESHOLD)
    assert_same(
        SerialBackend(problem, algorithm).decode(llr, trivial), CpuBackend(problem).decode(llr, trivial)
    )


@each_algorithm
def test_a_whole_list_is_maximum_likelihood_with_known_and_erased_bits(algorithm):
    sent, llr = transmit(GOLAY, 0.0, 60)
    llr[:, :3], llr[:, 3:5] = np.where(sent[:, :3], -np.inf, np.inf), 0
    result = Decoder(GOLAY, 4, stop="none", backend="serial", list_algorithm=algorithm).decode(llr)
    assert result.codewords.tolist() == [
        cpu_reference.brute_force_ml(GOLAY.generator, f).tolist() for f in llr
    ]
    assert (result.searches == 2**12).all() and result.proven_ml.all()
    np.testing.assert_array_equal(GOLAY.encode(result.messages), result.codewords)


@each_algorithm
@pytest.mark.parametrize("stop", ["dai", "sai", "ideal", "trivial", "none", 1.5])
def test_every_rule_simulates_as_in_the_kernels(algorithm, stop):
    settings = {"errors": 60, "delta": 3, "max_list": 9, "stop": stop, "ranks": True}
    [ours] = simulate(GOLAY, 2.0, **settings, backend="serial", list_algorithm=algorithm)
    [theirs] = simulate(GOLAY, 2.0, **settings, backend="cpu")
    assert counts(ours) == counts(theirs) | REFERENCE | {
        "implementation": "serial",
        "list_algorithm": algorithm,
    }


def test_frames_add_up_across_chunks(monkeypatch):
    monkeypatch.setattr(stages, "CHUNK_VALUES", 24 * 7)
    [[ours], [theirs]] = (simulate(GOLAY, 1, backend=name, frames=100) for name in ("serial", "cpu"))
    assert (ours.bit_errors, ours.searches) == (theirs.bit_errors, theirs.searches)
    ranks = [measure_ranks(GOLAY, 1.0, 50, delta=2, backend=name) for name in ("serial", "cpu")]
    np.testing.assert_array_equal(*ranks)


def test_threads_shapes_dtypes_and_pickling_change_nothing():
    llr = np.round(transmit(EBCH, 2.0, 200)[1])
    expected = Decoder(EBCH, backend="serial", threads=1).decode(llr).codewords
    decoder = pickle.loads(pickle.dumps(Decoder(EBCH, backend="serial", threads=3)))
    forms = [llr.astype(np.int8), llr.astype(">f8"), np.asfortranarray(llr), llr.reshape(2, 100, 128)]
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(decoder.decode, forms):
            np.testing.assert_array_equal(result.codewords.reshape(llr.shape), expected)
    assert decoder.decode(llr[:0]).codewords.shape == (0, 128)
    llr[[150, 37], 5] = np.nan
    with pytest.raises(InputError, match="frame 37 holds a NaN"):
        decoder.decode(llr)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Decoder(GOLAY, backend="serial", effort=2),
        lambda: Decoder(GOLAY, backend="serial").decode_soft(np.ones(24)),
        lambda: simulate(GOLAY, 1, backend="serial", erase_above=0.1),
        lambda: simulate(
            GOLAY, 1, backend="serial", effort=[None, 2], progress=lambda *_: pytest.fail("it began")
        ),
        lambda: tune(GOLAY, 1, backend="serial"),
        lambda: Decoder(GOLAY, backend="serial", device=0),
    ],
)
def test_what_the_paper_lacks_is_refused(call):
    with pytest.raises(InputError, match="serial"):
        call()


def out_of_reach():
    """Only the last bit meets the local check, and 2^30 patterns of each half are lighter."""
    return Code.from_parity_check([[0] * 60 + [1]]), np.append(np.linspace(1, 2, 60), -1000)


@pytest.mark.long
def test_a_tfpt_that_would_fill_the_memory_says_so():
    code, llr = out_of_reach()
    with pytest.raises(BackendError, match="use slva"):
        Decoder(code, backend="serial", list_algorithm="tfpt").decode(llr)
    assert not Decoder(code, backend="serial").decode(llr).codewords.any()


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_frame_that_would_take_seconds(threads, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores Ctrl-C
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    code, llr = out_of_reach()
    decoder = Decoder(code, backend="serial", list_algorithm="tfpt", threads=threads)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        decoder.decode([llr] * 100)
        time.sleep(5)
    assert not decoder.decode(np.abs(llr)).codewords.any()
