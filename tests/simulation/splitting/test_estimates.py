"""Splitting against known truths, and its guards. Seeds are fixed. The splitting benchmark has more runs."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from experiments.zoo import floors
from gpu_lcosd import Code, Notice, draw_frames, load_code, simulate
from gpu_lcosd.channels import CHANNELS
from gpu_lcosd.results.islands import Island, Islands
from gpu_lcosd.simulation.run import Request
from gpu_lcosd.simulation.splitting import runner
from gpu_lcosd.simulation.splitting.population import Walk

split = partial(simulate, sampling="splitting", backend="cpu")
HAMMING = load_code("hamming-15-11")


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("quantize", [None, (4, 0.7)])
def test_normals_give_the_channels_own_llrs(channel, quantize):
    """For each sent bit and each place in a symbol, by Kolmogorov and Smirnov's test."""
    code = load_code("random-13-7")
    [[experiment]] = Request.checked(code=code, ebn0_db=3.0, channel=channel, quantize=quantize).plan.curves()
    walk = Walk(experiment, 0, "test", None)
    ours, theirs = (
        walk.frames(walk.fresh(6000), 3.0),
        draw_frames(code, 3.0, 6000, channel=channel, quantize=quantize),
    )
    assert (ours.sent == code.encode(ours.messages)).all() and ours.llr.dtype == np.float32
    for position, bit in np.ndindex(code.n, 2):
        samples = [
            np.round(llr[sent[:, position] == bit, position], 3)
            for sent, llr in ((ours.sent, ours.llr), theirs)
        ]
        assert stats.ks_2samp(*samples, method="asymp").pvalue > 1e-4


@pytest.mark.long(but=[0])
@pytest.mark.parametrize("number", [3, 2, 4])
def test_a_deep_point_is_trusted_and_near_its_truth(number):
    case = floors.tuned_on()[number]
    [point], truth = split(case.code, case.ebn0_db, **case.options), case.truth(case.code, case.ebn0_db)
    assert (
        point.trusted and point.fer_high < 4 * point.fer_low and point.fer == pytest.approx(truth, rel=0.35)
    )


@pytest.mark.long
@pytest.mark.parametrize("channel", ["qam16", "bsc"])
def test_ml_and_its_ber_are_those_of_a_plain_run(channel):
    options = {"ml": True, "channel": channel, "quantize": (4, 1.0)}
    [plain] = simulate(HAMMING, 8.5, sampling="plain", errors=500, backend="cpu", **options)
    [point] = split(HAMMING, 8.5, **options)
    assert point.trusted and point.ml_share == 1 and plain.fer < 4e-3
    for rate in "fer", "ber", "code_ber":
        assert getattr(point, rate) == pytest.approx(getattr(plain, rate), rel=0.25)
    assert point.ber_low < plain.ber_high and plain.ber_low < point.ber_high


def test_a_decoder_that_fails_more_with_less_noise_is_measured_from_both_sides(monkeypatch):
    """It fails on a narrow band of LLRs, which few frames stay within from one level to the next."""
    monkeypatch.setattr(runner, "FEWEST_ISLANDS", 8)
    code = Code.from_generator([[1]])
    [point] = split(code, 10.0, decoder=lambda llr: (llr < 0) ^ (abs(abs(llr) - 3) < 2), threads=1)
    llr = stats.norm(40, 80**0.5)
    truth = llr.cdf(5) - llr.cdf(1) + llr.cdf(0) - llr.cdf(-1) + llr.cdf(-5)
    assert point.fer == pytest.approx(truth, rel=0.25)


def test_plain_frames_at_the_point_refute_a_low_estimate():
    def overflows(llr):
        return (llr < 0) ^ (abs(llr[:, :1]) > 88) & (abs(llr[:, :1]) < 89)

    with pytest.warns(Notice, match="plain frames failed, far more than the descent found"):
        [point] = split(HAMMING, 13.0, decoder=overflows, frames=200_000, threads=1)
    mean = 4 * HAMMING.rate * 10**1.3
    truth = np.diff(stats.norm(mean, (2 * mean) ** 0.5).cdf([88, 89]))[0]
    assert not point.trusted and point.fer_low < truth < point.fer_high


@pytest.mark.long
def test_scouts_find_a_light_word_that_the_islands_miss(monkeypatch):
    monkeypatch.setattr("gpu_lcosd.simulation.splitting.descent.FRAMES", 96)
    case = floors.planted_in_the_code()
    with pytest.warns(Notice, match="lightest words make a floor that most islands missed"):
        [point] = split(case.code, case.ebn0_db, frames=100_000, threads=1, **case.options)
    truth = case.truth(case.code, case.ebn0_db)
    assert not point.trusted and truth / 3 < point.fer and point.fer_low < truth < point.fer_high


@pytest.mark.long
def test_a_floor_in_the_decoder_is_not_passed_over():
    case = floors.planted_in_the_decoder()
    with pytest.warns(Notice, match="islands disagree widely"):
        [point] = split(case.code, case.ebn0_db, errors=1, **case.options)
    assert not point.trusted and point.unseen_floor > case.truth(case.code, case.ebn0_db)


@pytest.mark.parametrize(
    ("fers", "changes", "doubt"),
    [
        ([1, 1.2, 0.7, 1] * 2, {}, ""),
        ([1, 1.2, 0.7, 1], {}, "too few islands"),
        ([1] * 15 + [16], {}, "disagree widely"),
        ([0] * 8, {"failed": 0}, "no frame failed"),
        ([1] * 8, {"unrepeated": 30}, "does not repeat"),
    ],
)
def test_each_doubt_has_its_cause(fers, changes, doubt):
    islands = Islands(
        tuple(
            Island(1e-9 * fer, False, 9, 2.0, 10**4, 384, plain_frames=99)._replace(**changes) for fer in fers
        )
    )
    found = islands.interval()
    assert doubt in found.doubt and bool(doubt) == bool(found.doubt) and found.low <= 1e-9 < found.high
    assert Islands.from_text(islands.as_text()) == islands


def test_plain_errors_stand_in_where_every_island_died_out():
    islands = Islands((Island(0.0, False, 5000, 2.0, 10**4, plain_frames=2000, plain_errors=3),) * 8)
    tally, found = islands.tally(None), islands.interval()
    assert found.doubt and found.low <= tally.weights.errors / tally.frames == pytest.approx(0.0015)
    assert found.high > 0.0015
