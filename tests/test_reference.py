import itertools
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import cpu_reference as ref
from gpu_lcosd import Decoder, load_code, transmit

from .cases import H7, all_codewords, bits, random_case

GENERATORS = {"slva": ref.slva, "plva": partial(ref.plva, size=64), "tfpt": ref.tfpt}
PAPER_LLR = [-2.0, 3.0, 4.0, -6.0, 7.0, 10.0, 14.0]


def test_it_stands_alone():
    script = "import sys, cpu_reference; sys.exit(any(name.startswith('gpu_lcosd') for name in sys.modules))"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("name", ["hamming-7-4", "bch-15-7", "golay-23-12", "random-20-6"])
@pytest.mark.parametrize("generator", [ref.slva, ref.tfpt])
def test_the_trivial_rule_gives_ml(name, generator):
    code = load_code(name)
    for index, llr in enumerate(transmit(code, 0.0, 30)[1]):
        decision = ref.lc_osd(
            code.parity_check, llr, index % (code.n - code.k + 1), 2**code.k, "trivial", generator
        )
        assert decision.proven_ml
        assert (decision.codeword == ref.brute_force_ml(code.generator, llr)).all()


@pytest.mark.parametrize("seed", range(24))
def test_every_list_is_the_sorted_code(seed):
    case = random_case(seed, (5, 9, 12, 14), exact=True)
    code, delta = case.problem.code, case.problem.delta
    words = all_codewords(code)
    for llr in case.llr[:6]:
        parts = ref.partition(code.parity_check, llr, delta)
        flips = (words ^ (llr < 0))[:, parts.right]
        # The last key leads: the weight, then the most reliable bit, and so on down.
        expected = words[np.lexsort([*flips.T, flips @ np.abs(llr[parts.right])])][:64]
        for generator in GENERATORS.values():
            listed = itertools.islice(ref.candidates(parts, llr, generator), 64)
            np.testing.assert_array_equal([candidate.codeword for candidate in listed], expected)
        np.testing.assert_array_equal(Decoder(code, delta, backend="cpu").candidates(llr, 64), expected)


def test_the_lists_agree_on_a_real_code():
    code = load_code("ebch-128-64")
    llr = transmit(code, 2.0, 2)[1]
    ours = Decoder(code, delta=6, backend="cpu").candidates(llr, 60)
    for frame, expected in zip(llr, ours, strict=True):
        listed = ref.candidates(ref.partition(code.parity_check, frame, 6), frame, partial(ref.plva, size=60))
        np.testing.assert_array_equal([candidate.codeword for candidate in listed], expected)
    for algorithm in "slva", "tfpt":
        np.testing.assert_array_equal(
            Decoder(code, delta=6, backend="reference", list_algorithm=algorithm).candidates(llr, 60), ours
        )


@pytest.mark.parametrize("name", GENERATORS)
def test_the_papers_hamming_example(name):
    parts = ref.partition(H7, PAPER_LLR, delta=3)
    listed = list(itertools.islice(ref.candidates(parts, PAPER_LLR, GENERATORS[name]), 8))
    assert [candidate.soft_weight for candidate in listed] == [7, 8, 13, 14, 15, 16, 17, 20]
    patterns = ["0000100", "1001000", "0111000", "0010010", "1100010", "1110100", "0100001", "1010001"]
    assert [(candidate.codeword ^ bits("1001000")).tolist() for candidate in listed] == [
        bits(p) for p in patterns
    ]


def test_the_fpt_lists_every_pattern_once_in_order():
    weights = [0.0, 1.0, 1.0, 2.5, 4.0, 4.5]
    everything = sorted((sum(w for i, w in enumerate(weights) if p >> i & 1), p) for p in range(64))
    assert list(ref.fpt(weights)) == everything
    assert list(ref.fpt(weights, max_flips=2)) == [pair for pair in everything if pair[1].bit_count() <= 2]


def test_the_left_part_is_the_lightest_independent_set():
    rng = np.random.default_rng(1)
    for _ in range(30):
        checks = np.hstack([np.eye(4, dtype=int), rng.random((4, 5)) < 0.3])
        size = rng.random(9)
        independent = [
            list(columns)
            for columns in itertools.combinations(range(9), 3)
            if all(
                (checks[:, columns] @ mix % 2).any()
                for mix in itertools.product((0, 1), repeat=3)
                if any(mix)
            )
        ]
        assert sorted(ref.partition(checks, size, delta=1).left) == min(
            independent, key=lambda columns: size[columns].sum()
        )


@pytest.mark.parametrize("order", [0, 1, 2])
def test_osd_is_the_best_word_within_its_order(order):
    code = load_code("random-22-9")
    words = all_codewords(code)
    for llr in transmit(code, -1.0, 20)[1]:
        flips = words ^ (llr < 0)
        near = flips[:, ref.partition(code.parity_check, llr, 0).right].sum(axis=1) <= order
        assert (
            ref.osd(code.parity_check, llr, order).codeword
            == words[near][np.argmin(flips[near] @ np.abs(llr))]
        ).all()


def test_the_rules_count_the_candidate_that_stops_them():
    llr = [-2.0, 3.0, 4.0, 6.0, 7.0, 10.0, 14.0]
    first, second = itertools.islice(ref.candidates(ref.partition(H7, llr, 1), llr), 2)
    gap = first.soft_weight - first.partial_weight
    assert gap > 0 and second.partial_weight >= first.soft_weight
    assert ref.lc_osd(H7, llr, 1, 16, gap + 0.01).searches == 1
    assert ref.lc_osd(H7, llr, 1, 16, gap).searches == 2
    assert ref.lc_osd(H7, llr, 1, 99, "none").searches == 16
    assert ref.lc_osd(H7, llr, 1, 16, "ideal", sent=first.codeword).searches == 2


def test_a_list_miss_is_not_hidden_by_the_zero_word():
    llr = [1.0, 1.1, 1.2, 1.3, 1.4, 1.5, -1.6]
    decision = ref.lc_osd(H7, llr, delta=0, max_list=1)
    assert decision.codeword.any()
    assert not ref.is_ml_error(decision.codeword, np.zeros(7, np.uint8), llr)
    assert ref.is_ml_error(np.zeros(7, np.uint8), decision.codeword, llr)


def test_the_thresholds_follow_their_definitions():
    sigma = 0.8
    llr = stats.norm(2 / sigma**2, 2 / sigma)
    alpha = optimize.brentq(lambda r: llr.cdf(r) - llr.cdf(-r) - 56 / 128, 0, 20)
    integral = integrate.quad(lambda r: r / (1 + np.exp(r)) * (llr.pdf(r) + llr.pdf(-r)), 0, alpha)[0]
    assert ref.sai_threshold(128, 64, 8, sigma) == pytest.approx(128 * integral, rel=1e-6)
    assert ref.dai_threshold(np.array([np.log(3), 0.0, 1e4])) == pytest.approx(np.log(3) / 4)
