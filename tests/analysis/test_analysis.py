"""Seeds are fixed. A tolerance is relative to the paper's value, or 4 standard errors."""

import itertools
import json

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import cpu_reference
from gpu_lcosd import analysis, load_code, measure_ranks, simulate, transmit
from gpu_lcosd.analysis.counting import log_lighter_finely
from gpu_lcosd.analysis.sampling import Estimate, tilted_frames
from gpu_lcosd.channels import noise_sigma


@pytest.fixture(scope="module")
def at_2_db():
    return analysis.predict_ranks((128, 64), 2.0, 8)


def test_the_reliability_distribution_is_a_folded_normal():
    sigma, r = 0.8, np.linspace(0, 15, 31)
    folded = stats.foldnorm(1 / sigma, scale=2 / sigma)
    np.testing.assert_allclose(analysis.reliability_pdf(r, sigma), folded.pdf(r))
    np.testing.assert_allclose(analysis.reliability_cdf(r, sigma), folded.cdf(r), atol=1e-12)
    np.testing.assert_allclose(analysis.reliability_quantile(folded.cdf(r), sigma), r, atol=1e-6)
    beta = stats.beta(700, 1024 - 700 + 1).pdf(folded.cdf(r)) * folded.pdf(r)
    np.testing.assert_allclose(
        analysis.order_statistic_pdf(r, 700, 1024, sigma), beta, rtol=1e-6, atol=1e-200
    )


@pytest.mark.parametrize(
    ("n", "k", "delta", "ebn0_db"), [(128, 64, 8, 0.0), (155, 125, 4, 5.0), (7, 4, 3, 2.0)]
)
def test_the_sai_threshold_is_the_references(n, k, delta, ebn0_db):
    expected = cpu_reference.sai_threshold(n, k, delta, noise_sigma(k / n, ebn0_db))
    assert analysis.sai_threshold((n, k), ebn0_db, delta) == pytest.approx(expected, rel=1e-6, abs=1e-9)


def test_counting_matches_brute_force():
    llr = np.round(np.random.default_rng(0).normal(1, 2, (40, 12)) * 4) / 4
    patterns = np.array(list(itertools.product((0, 1), repeat=12)))
    expected = (np.abs(llr) @ patterns.T < -np.minimum(llr, 0).sum(axis=1, keepdims=True)).sum(axis=1)
    np.testing.assert_array_equal(analysis.count_lighter(llr), expected)
    np.testing.assert_array_equal(analysis.count_lighter(llr, limit=20), np.minimum(expected, 20))


def test_the_saddlepoint_follows_large_counts():
    """On so few bits the paper's approximation is good to 20%."""
    for mean in -0.5, 0.3, 1.0:
        llr = np.random.default_rng(1).normal(mean, 1.5, (60, 26))
        exact = analysis.count_lighter(llr, limit=2**26)
        large = (exact > 5000) & (exact < 2**26 - 5000)
        assert large.sum() > 30
        misses = np.abs(np.exp(analysis.log_lighter(llr))[large] / exact[large] - 1)
        assert misses.max() < 0.2
    assert analysis.log_lighter([[1.0, 2.0], [-1.0, -2.0]]).tolist() == [-np.inf, pytest.approx(np.log(3))]


def test_the_saddlepoint_is_the_papers_formula():
    frames = np.random.default_rng(2).normal(3, 2.5, (20, 72))
    for llr, ours in zip(frames, analysis.log_lighter(frames), strict=True):
        s = optimize.brentq(lambda s, r=llr: r @ special.expit(s * r), -200, 0)
        kappa, curvature = (
            np.log((1 + np.exp(s * llr)) / 2).sum(),
            llr**2 @ (np.exp(s * llr) / (1 + np.exp(s * llr)) ** 2),
        )
        expected = (
            2**72 / 2 * np.exp(kappa + s**2 * curvature / 2) * special.erfc(-s * np.sqrt(curvature / 2))
        )
        assert np.exp(ours) == pytest.approx(expected, rel=1e-4)


def test_tilted_frames_estimate_a_known_tail():
    terms = [weights * (llr.sum(axis=1) < 0) for llr, weights in tilted_frames(16, 1.25, 30_000, seed=0)]
    value, error = Estimate.of(np.concatenate(terms))
    assert abs(value - stats.norm.sf(3.2)) < 4 * error < value


@pytest.mark.long
def test_the_papers_list_fers(at_2_db):
    for power, expected in (5, 5.5e-2), (8, 1.9e-2), (11, 5.5e-3), (14, 1.35e-3):
        assert at_2_db.list_fer(2**power).value == pytest.approx(expected, rel=0.1)
    assert analysis.predict_ranks("ebch-128-64", 3.0, samples=30_000).list_fer(2**14).value == pytest.approx(
        1.9e-5, rel=0.25
    )


@pytest.mark.long
def test_measured_ranks_follow_the_prediction(at_2_db):
    """The model is an approximation: allow it 4%, beside the sampling errors."""
    ranks = measure_ranks("ebch-128-64", 2.0, 200_000, backend="cpu")
    for size in 2**5, 2**8, 2**11, 2**14:
        for predicted, each in (
            (at_2_db.list_fer(size), ranks >= size),
            (at_2_db.mean_rank(size), ranks[ranks < size]),
        ):
            error = np.hypot(predicted.error, each.std() / np.sqrt(len(each)))
            assert abs(each.mean() - predicted.value) < 4 * error + 0.04 * predicted.value


def test_the_lattice_follows_exact_counts_however_few_bits_are_wrong():
    llr = np.abs(np.random.default_rng(3).normal(12, 3, (120, 40)))
    llr *= np.where(np.arange(40) < np.arange(120)[:, None] % 6, -1, 1)
    exact, counted = analysis.count_lighter(llr), np.exp(log_lighter_finely(llr))
    np.testing.assert_allclose(counted, exact, rtol=0.06, atol=1)


@pytest.mark.long
@pytest.mark.parametrize(("ebn0_db", "size"), [(7.0, 64), (7.0, 2**12)])
def test_the_predicted_list_fer_holds_at_depth(ebn0_db, size):
    """Within a factor of 1.5 of the measured one, near 4e-12 and 5e-18."""
    [point] = simulate(
        "ebch-128-64", ebn0_db, max_list=size, sampling="importance", ranks=True, errors=200, backend="cpu"
    )
    predicted = analysis.predict_ranks("ebch-128-64", ebn0_db, samples=30_000).list_fer(size)
    assert 1 / 1.5 < predicted.value / point.list_fer < 1.5


@pytest.mark.long(but=range(1, 5))
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ebch-128-64 --ebn0 3 --samples 30000", ""),
        ("ebch-128-64 --ebn0 7 --samples 600", "too few frames"),
        ("ebch-128-64 --ebn0 40 --samples 600", "too few frames"),
        ("polar-128-64 --ebn0 3 --samples 600", "far more words of Hamming weight 8"),
        ("golay-24-12 --ebn0 8 --delta 4 --max-list 4 --samples 600", "equal columns"),
        ("ebch-256-131 --ebn0 6 --max-list 256 --samples 30000", "too long to rule out"),
    ],
)
def test_predict_says_when_it_cannot_be_sure(lcosd, line, cause):
    out, err = lcosd(f"predict {line} --format json")
    assert cause in err and json.loads(out)[0]["trusted"] == (err == "") == (cause == "")


def test_the_rank_formulas_are_those_of_a_binomial():
    prediction = analysis.RankPrediction(3, np.full(12, np.log(100)), np.ones(12))
    pmf = stats.binom(100, 1 / 8).pmf(np.arange(15))
    assert prediction.list_fer(15).value == pytest.approx(1 - pmf.sum())
    assert prediction.mean_rank(15).value == pytest.approx(pmf @ np.arange(15) / pmf.sum())
    np.testing.assert_allclose(prediction.rank_probabilities(np.arange(16)), pmf, rtol=1e-6)
    assert prediction.least_max_list(1 - pmf.sum() + 1e-9) == 15
    assert prediction.fer_bound(15, 0.1) == pytest.approx(1.1 - pmf.sum())


@pytest.mark.long
def test_the_papers_rcu_saddlepoint():
    np.testing.assert_allclose(
        analysis.rcu_saddlepoint((128, 64), [0, 2, 3]), [0.5981, 9.436e-3, 1.024e-4], rtol=1e-3
    )
    assert (np.diff(analysis.rcu_saddlepoint((128, 64), np.linspace(-10, 100, 200))) <= 0).all()


def test_the_sampled_rcu_saddlepoint_against_exact_counts():
    code = load_code("random-28-14")
    sent, llr = transmit(code, 2.0, 4000)
    terms = np.minimum(
        (analysis.count_lighter(llr * (1 - 2.0 * sent), limit=2**15) + 1) * (2**14 - 1) / 2**28, 1
    )
    assert abs(analysis.rcu_sampled(code, 2.0, 30_000).value - terms.mean()) < 4 * terms.std() / np.sqrt(
        len(terms)
    )


def test_capacity_and_the_normal_approximation():
    llr = stats.norm(4 * 10**0.1, np.sqrt(8 * 10**0.1))
    moments = [
        integrate.quad(lambda r, p=p: (1 - np.logaddexp(0, -r) / np.log(2)) ** p * llr.pdf(r), -40, 50)[0]
        for p in (1, 2)
    ]
    assert analysis.capacity(1.0) == pytest.approx(moments[0])
    expected = stats.norm.sf((128 * moments[0] - 64 + 3.5) / np.sqrt(128 * (moments[1] - moments[0] ** 2)))
    assert analysis.normal_approximation((128, 64), 1 + 10 * np.log10(2)) == pytest.approx(expected, rel=1e-5)
    assert analysis.shannon_limit(1e-4) == pytest.approx(10 * np.log10(np.log(2)), abs=1e-2)


@pytest.mark.parametrize("ebn0_db", [-100, 12, 100])
@pytest.mark.parametrize("size", [(2, 1), (1024, 512), (1024, 1024)])
def test_extremes_stay_finite(size, ebn0_db):
    values = [
        analysis.predict_ranks(size, ebn0_db, samples=60).list_fer(2).value,
        analysis.rcu_sampled(size, ebn0_db, 60).value,
    ]
    assert np.isfinite(
        [*values, analysis.rcu_saddlepoint(size, ebn0_db), analysis.sai_threshold(size, ebn0_db)]
    ).all()


def test_the_time_model_recovers_its_factors():
    delta, searches = np.array([4, 6, 8, 10, 12]), np.array([900, 20, 150, 3, 40])
    seconds = (
        0.08e-9 * 128 * 64 * (64 - delta)
        + 26e-9 * 2**delta * (64 + delta)
        + 0.7e-9 * searches * (64 - delta) * (64 + delta)
    )
    model = analysis.TimeModel.fit((128, 64), delta, searches, seconds)
    assert (model.elimination, model.trellis, model.search) == pytest.approx((0.08e-9, 26e-9, 0.7e-9))
    np.testing.assert_allclose(model.seconds((128, 64), delta, searches), seconds)


@pytest.mark.parametrize("seed", range(6))
def test_sampled_probabilities_are_at_most_1(seed):
    assert 0.9 < analysis.rcu_sampled((128, 64), -5.0, 300, seed).value <= 1
