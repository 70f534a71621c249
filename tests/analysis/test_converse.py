"""The meta-converse, against closed forms, a sampled test and real codes."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from gpu_lcosd import InputError, analysis, simulate
from gpu_lcosd.analysis.converse import converse_curve, log_test_error
from gpu_lcosd.channels import noise_sigma


def test_it_is_exact_for_one_bit_and_for_no_coding():
    points = np.array([-5, 0, 6, 10])
    of_a_bit = stats.norm.sf(np.sqrt(2 * 10 ** (points / 10)))
    np.testing.assert_allclose(analysis.meta_converse((64, 1), points), of_a_bit, rtol=1e-3)
    np.testing.assert_allclose(analysis.meta_converse((8, 8), points), 1 - (1 - of_a_bit) ** 8, rtol=1e-6)


def densities(y, sigma, s):
    """ln W(y | +1) and ln q_s(y), on an even grid."""
    log_q = np.logaddexp(*((1 - s) * stats.norm.logpdf(y, x, sigma) for x in (1, -1))) / (1 - s)
    return stats.norm.logpdf(y, 1, sigma), log_q - special.logsumexp(log_q) - np.log(y[1] - y[0])


@pytest.mark.parametrize(("n", "k", "ebn0_db", "s"), [(16, 6, 1.0, 0.0), (12, 6, 3.0, 0.4)])
def test_against_the_test_itself_on_sampled_words(n, k, ebn0_db, s):
    """The threshold is a quantile of words drawn from q. The sampling error is about 1.5%."""
    rng, sigma, y = np.random.default_rng(0), noise_sigma(k / n, ebn0_db), np.linspace(-12, 12, 4001)
    log_w, log_q = densities(y, sigma, s)
    from_q, from_w = (
        rng.choice(log_w - log_q, (200_000, n), p=special.softmax(p)).sum(1) for p in (log_q, log_w)
    )
    sampled = (from_w <= np.quantile(from_q, 1 - 2.0**-k)).mean()
    assert np.exp(log_test_error(n, k, sigma, s)) == pytest.approx(sampled, rel=0.05)


@pytest.mark.parametrize(
    ("n", "k", "ebn0_db", "s"),
    [(128, 64, 3.32, 0.0), (128, 64, 3.5, 0.45), (1024, 100, 2.0, 0.5), (256, 224, 6, 0.5)],
)
def test_against_the_inverse_laplace_transform(n, k, ebn0_db, s):
    """The bound is the most over g of E[min(1, e^(g - S))] - e^g / 2^k. That min has the transform below."""
    sigma, y = noise_sigma(k / n, ebn0_db), np.linspace(-25, 25, 2001)
    log_w, log_q = densities(y, sigma, s)
    heights = np.linspace(-3, 3, 601)
    line = 0.5 + 1j * heights
    log_moments = n * np.log(np.exp(log_w - line[:, None] * (log_w - log_q)).sum(axis=1) * (y[1] - y[0]))

    def bound(g):
        integrand = np.exp(line * g + log_moments) / (line * (1 - line))
        return integrand.sum().real * (heights[1] - heights[0]) / (2 * np.pi) - np.exp(g - k * np.log(2))

    ours = log_test_error(n, k, sigma, s)
    middle = ours + k * np.log(2)
    best = optimize.minimize_scalar(lambda g: -bound(g) / np.exp(ours), bounds=(middle - 6, middle + 3))
    assert -best.fun == pytest.approx(1, rel=2e-3)


def test_no_code_and_no_other_bound_lies_below_it():
    for point in simulate(["golay-24-12", "hamming-8-4"], [0, 3], errors=1000, backend="cpu"):
        weaker, bound = (
            analysis.meta_converse((point.n, point.k), point.ebn0_db, output)
            for output in ("capacity", "best")
        )
        assert point.fer / 3 < bound < point.fer_low and weaker <= bound
    points = np.array([-100, -10, 0, 2, 4, 7, 12, 20, 100])
    bounds = analysis.meta_converse((128, 64), points)
    assert (np.diff(bounds) <= 0).all() and (bounds <= analysis.rcu_saddlepoint((128, 64), points)).all()


@pytest.mark.long
def test_the_overlays_curve_follows_it():
    grid = np.linspace(0, 6, 25)
    np.testing.assert_allclose(
        converse_curve((128, 64), grid), analysis.meta_converse((128, 64), grid), rtol=0.02
    )


def test_bad_arguments_are_refused():
    for arguments, cause in (
        (((8, 9), 1), "k must"),
        (((8, 4), np.nan), "Eb/N0"),
        (((8, 4), 1, "x"), "output"),
    ):
        with pytest.raises(InputError, match=cause):
            analysis.meta_converse(*arguments)
