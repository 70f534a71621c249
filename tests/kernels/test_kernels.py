"""The CPU kernels against the reference, and against each other."""

import os
import signal
import threading
import time

import numpy as np
import pytest

from cpu_reference import brute_force_ml
from gpu_lcosd import Code, Decoder, load_code, transmit
from gpu_lcosd._util.processor import instruction_sets
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.backends.reference import ReferenceBackend
from gpu_lcosd.backends.settings import Rule, Settings
from gpu_lcosd.channels import Awgn
from gpu_lcosd.decoders.on_backend import ranks_on

from ..cases import (
    LARGE_LENGTHS,
    SMALL_LENGTHS,
    assert_same,
    assert_same_on_every_target,
    assert_scored_as_fused,
    random_case,
)


@pytest.mark.long(but=range(30))
@pytest.mark.parametrize("seed", range(60))
def test_exact_llrs_give_the_references_bits_ties_included(seed):
    case = random_case(seed, SMALL_LENGTHS, frames=6, exact=True, most_delta=9)
    expected = ReferenceBackend(case.problem).decode(case.llr, case.settings)
    for name in instruction_sets():
        assert_same(CpuBackend(case.problem, 1, name).decode(case.llr, case.settings), expected)


@pytest.mark.long(but=range(9))
@pytest.mark.parametrize("seed", range(len(LARGE_LENGTHS)))
def test_long_codes_give_the_references_bits(seed):
    case = random_case(seed, LARGE_LENGTHS, frames=2, exact=True, most_delta=6)
    assert_same(
        CpuBackend(case.problem).decode(case.llr, case.settings),
        ReferenceBackend(case.problem).decode(case.llr, case.settings),
    )


@pytest.mark.long(but=range(25))
@pytest.mark.parametrize("seed", range(104))
def test_every_instruction_set_and_pool_size_gives_the_same_bits(seed):
    case = random_case(seed, SMALL_LENGTHS + LARGE_LENGTHS, frames=16, most_delta=16 if seed % 5 == 0 else 11)
    assert_same_on_every_target(case)


@pytest.mark.long(but=[1])
@pytest.mark.parametrize("step", [0, 0.25, 2])
def test_full_length_lists_agree(step):
    problem = Problem(load_code("ebch-128-64"), 8, 2**14)
    llr = transmit(problem.code, 1.0, 400)[1]
    llr = np.round(llr / step) * step if step else llr
    expected = CpuBackend(problem, 1, "portable", capacity=3000).decode(llr, Settings(Rule.DAI))
    assert expected.searches.max() == 2**14
    for name in instruction_sets():
        assert_same(CpuBackend(problem, 2, name).decode(llr, Settings(Rule.DAI)), expected)


@pytest.mark.long(but=range(1, 24, 4))
@pytest.mark.parametrize("seed", range(24))
def test_hard_decisions_give_the_references_bits(seed):
    """Here the candidates of one weight outnumber all before them, and the list ends among them."""
    rng = np.random.default_rng(seed)
    problem = Problem(load_code("random-60-30"), int(rng.choice([0, 3, 6, 10])), int(rng.choice([40, 300])))
    llr = rng.choice([-1, 0, 1], (6, 60), p=[0.1, 0.02 * (seed % 2), 0.9 - 0.02 * (seed % 2)]) * rng.choice(
        [1, 2.5, 6]
    )
    settings = Settings(Rule.DAI) if seed % 3 else Settings(Rule.THRESHOLD)
    reference = ReferenceBackend(problem)
    expected, listed = reference.decode(llr, settings), reference.candidates(llr[:2], problem.max_list)
    for name in instruction_sets():
        for capacity in 0, 700:
            ours = CpuBackend(problem, 1, name, capacity)
            assert_same(ours.decode(llr, settings), expected)
            np.testing.assert_array_equal(ours.candidates(llr[:2], problem.max_list), listed)


@pytest.mark.parametrize("delta", [8, 11, 16])
@pytest.mark.parametrize("form", ["hard", "soft"])
def test_the_sweeps_agree_with_the_beam_search_on_long_lists(delta, form):
    problem = Problem(load_code("ebch-128-64"), delta, 3000)
    llr = transmit(problem.code, 4.0 if form == "hard" else 0.5, 24)[1]
    llr = np.sign(llr) * np.log(49) if form == "hard" else llr
    # A pool of one node leaves every list to the beam search.
    expected = CpuBackend(problem, 1, capacity=1).decode(llr, Settings(Rule.DAI))
    assert expected.searches.max() > 100
    for name in instruction_sets():
        assert_same(CpuBackend(problem, 1, name).decode(llr, Settings(Rule.DAI)), expected)


def test_a_list_that_must_flip_an_infinite_llr_ends():
    assert Decoder(Code.from_generator([[1, 1, 1]]), backend="cpu").candidates(
        [np.inf, 1, 2], 2
    ).tolist() == [[0, 0, 0], [1, 1, 1]]


@pytest.mark.parametrize("rule", [Rule.DAI, Rule.IDEAL, Rule.RANK])
def test_simulation_counters_match_the_reference(rule):
    problem = Problem(load_code("random-48-24"), 4, 24)
    channel, reference = Awgn.at(problem.code, 0.5, seed=3), ReferenceBackend(problem)
    ours = CpuBackend(problem).simulate(channel, Settings(rule), 0, 150, 0)
    if rule == Rule.RANK:
        np.testing.assert_array_equal(ours[:, 3], ranks_on(reference, channel, 0, 150))
    else:
        assert_scored_as_fused(reference, CpuBackend(problem), channel, Settings(rule), 0, 150)
    assert ours[:, 3].max() == 24


@pytest.mark.parametrize("name", ["golay-24-12", "bch-31-11", "rm-16-11"])
def test_a_proven_decision_is_ml(name):
    code = load_code(name)
    llr = transmit(code, 1.0, 300)[1]
    likeliest = np.array([brute_force_ml(code.generator, frame) for frame in llr])
    assert (Decoder(code, delta=3, stop="trivial", backend="cpu").decode(llr).codewords == likeliest).all()
    short = Decoder(code, delta=1, max_list=2, backend="cpu").decode(llr)
    assert 0 < short.proven_ml.sum() < len(llr)
    assert (short.codewords == likeliest)[short.proven_ml].all()


def test_the_error_pattern_does_not_depend_on_the_sent_word():
    code = load_code("ebch-128-64")
    sent, llr = transmit(code, 1.0, 500)
    decoder = Decoder(code, backend="cpu")
    plain, mirrored = decoder.decode(llr), decoder.decode(llr * (1 - 2.0 * sent))
    assert mirrored.codewords.any()
    np.testing.assert_array_equal(plain.codewords ^ sent, mirrored.codewords)
    np.testing.assert_array_equal(plain.searches, mirrored.searches)


@pytest.mark.parametrize("huge", [1e4, 1e9, 1e30, np.inf])
@pytest.mark.parametrize("known", [1, 40, 100])
def test_huge_llrs_cost_the_others_no_resolution(huge, known):
    code = load_code("ebch-128-64")
    sent, llr = transmit(code, -1.0, 6)
    llr[:, :known] = huge * (1 - 2.0 * sent[:, :known])
    ours, exact = (Decoder(code, max_list=100, backend=name) for name in ("cpu", "reference"))
    decided, expected = ours.decode(llr), exact.decode(llr)
    np.testing.assert_array_equal(decided.codewords, expected.codewords)
    np.testing.assert_array_equal(decided.searches, expected.searches)
    np.testing.assert_allclose(decided.soft_weights, expected.soft_weights, rtol=1e-5)
    if known < 50:
        np.testing.assert_array_equal(ours.candidates(llr[0], 50), exact.candidates(llr[0], 50))


@pytest.mark.parametrize("scale", [2.0**-60, 2.0**70])
def test_the_trivial_rule_ignores_the_scale(scale):
    decoder = Decoder("golay-24-12", stop="trivial", backend="cpu")
    llr = transmit(decoder.code, 0.0, 200)[1]
    np.testing.assert_array_equal(decoder.decode(llr * scale).codewords, decoder.decode(llr).codewords)


def test_reliabilities_that_differ_in_their_last_bits_are_sorted():
    code = load_code("random-300-280")
    rng = np.random.default_rng(0)
    llr = (1 + rng.permutation(300) * 2.0**-23) * rng.choice([-1, 1], (4, 300))
    ours, exact = (
        Decoder(code, delta=0, max_list=1, backend=name).decode(llr) for name in ("cpu", "reference")
    )
    np.testing.assert_array_equal(ours.codewords, exact.codewords)


@pytest.mark.parametrize("name", ["ebch-128-64", "ccsds-256-128", "random-1024-960"])
@pytest.mark.parametrize("stop", ["dai", "trivial", "none"])
def test_frames_that_tie_in_masses_end_with_codewords(name, stop):
    code = load_code(name)
    noisy = transmit(code, 1.0, 2)[1]
    erased = np.sign(noisy) * (np.arange(code.n) % 3 == 0)
    frames = np.vstack([np.zeros((1, code.n)), np.sign(noisy), erased, np.clip(noisy * 8, -128, 127)]).astype(
        np.int8
    )
    result = Decoder(code, max_list=2**12, stop=stop, backend="cpu").decode(frames)
    np.testing.assert_array_equal(code.encode(result.messages), result.codewords)
    np.testing.assert_array_equal(
        result.soft_weights, ((result.codewords ^ (frames < 0)) * np.abs(frames.astype(int))).sum(axis=1)
    )
    assert result.searches.max() <= 2**12


def test_light_bits_that_cannot_reach_the_state_do_not_hang_the_search():
    # 2^60 patterns of erased bits pass a rounded-down bound, and none of them meets the failed check.
    checks = np.zeros((3, 66), int)
    checks[0, :62], checks[1, 62:64], checks[2, 63:] = 1, 1, 1
    llr = np.r_[np.zeros(62), -10.03, 10.04, 10.05, -10.06]
    ours, exact = (
        Decoder(Code.from_parity_check(checks), 2, 200, "trivial", name).decode(llr)
        for name in ("cpu", "reference")
    )
    np.testing.assert_array_equal(ours.codewords, exact.codewords)
    assert ours.searches == exact.searches


def test_the_limits_themselves_work():
    code = load_code("random-1024-512")
    sent, llr = transmit(code, 6.0, 2)
    assert (
        Decoder(code, delta=16, max_list=2**20, backend="cpu", threads=1).decode(llr).codewords == sent
    ).all()
    decoder = Decoder("ebch-128-64", max_list=2**20, stop="trivial", backend="cpu")
    assert decoder.decode(transmit(decoder.code, -8.0, 3)[1] + 0.0).searches.max() == 2**20


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_call_that_would_take_hours(threads, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores Ctrl-C
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    decoder = Decoder(
        "random-1024-512", delta=16, max_list=2**20, stop="trivial", backend="cpu", threads=threads
    )
    llr = np.sign(transmit(decoder.code, 0.0, 2000)[1])
    # The timer's thread can only fire if the call has released the GIL.
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        decoder.decode(llr)
        time.sleep(5)
    assert not decoder.decode(np.ones(1024)).codewords.any()
