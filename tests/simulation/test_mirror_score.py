"""The mirror score against brute force and proven ML. Seeds are fixed."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import special, stats

import cpu_reference
from experiments.benchmarks.ml_truth import CASES, Case, deviations
from gpu_lcosd import load_code, simulate
from gpu_lcosd._util.limits import MIRROR_TRIES
from gpu_lcosd.backends.choice import Device, Program
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.channels import CHANNELS, Awgn, Quantizer, noise_sigma
from gpu_lcosd.decoders import mirror
from gpu_lcosd.decoders import settings as decoder_settings
from gpu_lcosd.simulation.scorer import score

from ..cases import SMALL_LENGTHS, all_codewords, assert_same_on_every_target, mirror_case

run = partial(simulate, ml=True, backend="cpu")


@pytest.fixture
def weak_first_list(monkeypatch):
    """Its one candidate is that of OSD(0), so the sent word often comes second."""
    monkeypatch.setattr(decoder_settings, "problem_for_efforts", lambda code: Problem(code, 0, 1))


def opened(code, implementation="kernels", tries=63):
    return mirror.MirrorSearch.of(code, Program(implementation)).open(Device("cpu")).limited_to(tries)


def test_any_search_that_ends_at_ml_has_mls_error_rate_exactly():
    """Each word is sent in turn, and counts by its chance given the LLRs."""
    words, rng = all_codewords(load_code("hamming-7-4")), np.random.default_rng(0)
    for llr in [*rng.normal(1, 2, (20, 7)), *rng.choice([-1.5, 0, 1.5], (20, 7))]:
        order = rng.permutation(words)
        weights = order @ llr
        search = order[weights < np.minimum.accumulate(np.append(np.inf, weights[:-1]))]
        chances = special.softmax(-(words @ llr))
        scores = [cpu_reference.mirror_score(search, sent, llr).score for sent in words]
        assert chances @ scores == pytest.approx(1 - chances.max())


def test_each_budget_ends_a_round():
    assert set(MIRROR_TRIES) < {numbers[-1] for numbers in cpu_reference.tries.rounds(2**19)}


@pytest.mark.long(but=[0])
@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_fer_and_ber_are_those_of_ml(case):
    """Within 4 standard errors of 4,000 errors; `python -m experiments ml_truth` has 20,000."""
    found = deviations(case, 4000)
    assert abs(found["fer_deviations"]) < 4 and abs(found["ber_deviations"]) < 4 and found["ml_share"] == 1


@pytest.mark.long(but=[0])
@pytest.mark.parametrize(
    "case",
    [
        Case("golay-24-12", 1.0),
        Case("golay-24-12", 4.0, "rayleigh"),
        Case("random-30-10", 1.0, quantize=(3, 0.5)),
    ],
    ids=str,
)
def test_a_weak_first_list_needs_the_fractional_scores(case, weak_first_list, monkeypatch):
    found = deviations(case, 5000)
    assert abs(found["fer_deviations"]) < 4 and abs(found["ber_deviations"]) < 4
    monkeypatch.setattr(decoder_settings.DecoderSettings, "is_fused", False)
    monkeypatch.setattr(CHANNELS[case.channel], "log_odds", lambda *given: -np.inf)
    assert deviations(case, 5000)["fer_deviations"] < -6


@pytest.mark.parametrize("kind", ["qam16", "qam64"])
def test_on_qam_the_odds_of_two_words_are_those_of_their_symbols(kind):
    """The odds of any other word have the mean 1, within 4 standard errors."""
    code = load_code("random-9-6")
    channel = CHANNELS[kind].at(code, -12.0, 0)
    frames = channel.draw(code, np.arange(100_000))
    odds = np.exp(channel.log_odds(frames, frames.sent ^ code.generator[0], None))
    assert abs(odds.mean() - 1) < 4 * odds.std() / len(odds) ** 0.5 < 0.15


def test_a_quantiser_gets_true_ml():
    """The truth sums over all 7^7 outputs. The best fit to the clipped values has an FER of 0.0582."""
    code, sigma = load_code("hamming-7-4"), noise_sigma(4 / 7, 3.0)
    chances = np.diff(stats.norm(2 / sigma**2, 2 / sigma).cdf([-np.inf, *np.arange(-1.25, 1.3, 0.5), np.inf]))
    best = 0.0
    for word in all_codewords(code):
        likelihoods = 1.0
        for bit in word:
            likelihoods = np.multiply.outer(likelihoods, chances[::-1] if bit else chances)
        best = np.maximum(best, likelihoods)
    truth = 1 - best.sum() / 16
    [point] = run(code, 3.0, quantize="3:0.5", errors=20_000)
    assert truth == pytest.approx(0.0539, abs=1e-4) and point.fer == pytest.approx(truth, rel=4 / 20_000**0.5)


@pytest.mark.parametrize("kind", ["awgn", "rayleigh", "bsc"])
@pytest.mark.parametrize(("ebn0_db", "quantize"), [(1.0, (3, 0.7)), (9.0, (4, 3.0)), (-3.0, (24, 0.3))])
def test_a_levels_own_llr_is_the_ratio_of_its_counts(kind, ebn0_db, quantize):
    """Within 4.5 standard errors, for the levels that both bits often give."""
    code = load_code("random-64-32")
    channel = replace(CHANNELS[kind].at(code, ebn0_db, 0), quantizer=Quantizer.checked(quantize))
    frames = channel.draw(code, np.arange(20_000))
    levels, counts = np.unique(frames.llr * (1 - 2.0 * frames.sent), return_counts=True)
    own, count_of = channel.true_llrs(levels.astype(np.float32)), dict(zip(levels, counts, strict=True))
    pairs = [(llr, count_of[level], count_of.get(-level, 0)) for level, llr in zip(levels, own, strict=True)]
    errors = [(llr - np.log(a / b)) / np.sqrt(1 / a + 1 / b) for llr, a, b in pairs if min(a, b) > 30]
    assert errors and np.abs(errors).max() < 4.5 and np.isfinite(own).all()


@pytest.mark.parametrize("kind", ["awgn", "rayleigh"])
@pytest.mark.parametrize("name", ["ebch-64-36", "polar-128-64", "hamming-7-4"])
def test_the_fused_kernel_counts_as_the_scorer_does(name, kind, weak_first_list):
    code = load_code(name)
    channel, decoder = CHANNELS[kind].at(code, 2.0, 0), opened(code, tries=3)
    frames = channel.draw(code, 2**33 + np.arange(1500))
    scored, fused = score(frames, decoder.decode(frames)), decoder.run_fused(channel, 2**33, 1500, 0)
    assert scored.keys() == fused.keys() and scored["frame_errors"].any()
    for counter, values in fused.items():
        np.testing.assert_array_equal(scored[counter], values, counter)


def test_the_reference_gives_the_same_scores(weak_first_list):
    code = load_code("ebch-64-36")
    frames = Awgn.at(code, 1.0, 0).draw(code, np.arange(60))
    ours, theirs = (opened(code, each, tries=2).decode(frames) for each in ("kernels", "reference"))
    assert (ours.words == theirs.words).all() and (ours.messages == theirs.messages).all()
    np.testing.assert_equal(ours.counts, theirs.counts)
    np.testing.assert_allclose(ours.mirrored.scores, theirs.mirrored.scores, rtol=1e-3)
    assert ours.mirrored.is_image.any() and ours.counts["unresolved_frames"].any()


@pytest.mark.parametrize("seed", range(40))
def test_every_target_and_route_gives_the_same_scores(seed):
    assert_same_on_every_target(mirror_case(seed, (*SMALL_LENGTHS, 191, (257, 100), (1024, 40))))


def test_a_larger_budget_changes_no_score_of_a_resolved_frame():
    code = load_code("random-256-128")
    frames = Awgn.at(code, 1.25, 0).draw(code, np.arange(200))
    short, long = (opened(code, tries=tries).decode(frames) for tries in MIRROR_TRIES[:2])
    is_open, is_still_open = short.counts["unresolved_frames"], long.counts["unresolved_frames"]
    assert 0 < is_still_open.sum() < is_open.sum()
    np.testing.assert_array_equal(short.mirrored.scores[~is_open], long.mirrored.scores[~is_open])
