"""The plain interval against the binomial tail itself, summed in 40 digits."""

import mpmath
import pandas
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from gpu_lcosd import read_results, simulate
from gpu_lcosd.results.intervals import binomial_interval


def at_most(errors, frames, rate):
    """P[Binomial(frames, rate) <= errors], summed from that end until the terms vanish."""
    with mpmath.workdps(40):
        p = mpmath.mpf(rate)
        first = mpmath.binomial(frames, errors) * p**errors * (1 - p) ** (frames - errors)
        odds = float((1 - p) / p)
    total, term = 0.0, 1.0
    for count in range(errors, -1, -1):
        total += term
        term *= count / (frames - count + 1) * odds
        if term < 1e-18 * total:
            break
    return float(first * total)


def any_size(most_power):
    return st.integers(0, most_power).flatmap(lambda power: st.integers(0, 10**power))


@given(any_size(6), any_size(13))
@example(1000, 10**9 - 1000)
@example(999, 10**9 - 999)
@example(0, 10**13)
@example(1, 10**13 - 1)
@example(1000, 10**13 - 1000)
@example(10**6, 10**13 - 10**6)
@example(10**6, 0)
def test_each_end_leaves_a_tail_of_two_and_a_half_percent(errors, successes):
    frames = max(errors + successes, 1)
    low, high = binomial_interval(errors, frames)
    assert low <= errors / frames <= high
    assert low == 0 if errors == 0 else at_most(errors - 1, frames, low) == pytest.approx(0.975, abs=1e-6)
    assert high == 1 if errors == frames else at_most(errors, frames, high) == pytest.approx(0.025, abs=1e-6)


def test_a_saved_row_with_a_wrong_interval_is_read_with_the_right_one(tmp_path):
    path = tmp_path / "run.csv"
    simulate("golay-24-12", 0, errors=1000, out=path, backend="cpu")
    wrong = {"frames": 10**9, "fer": 1e-6, "fer_low": 1.9e-6, "fer_high": 1.064e-6, "format_version": 1}
    pandas.read_csv(path).drop(columns="channel").assign(**wrong).to_csv(path, index=False)
    [point] = read_results(path)
    assert (point.fer_low, point.fer_high) == pytest.approx((9.39e-7, 1.064e-6), rel=1e-3)
