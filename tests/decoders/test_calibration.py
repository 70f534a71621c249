"""Soft output on codes that are far from random, against the errors that happen. The seeds are fixed."""

import numpy as np
import pytest

from gpu_lcosd import Decoder, draw_frames, load_code, simulate
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.backends.reference import ReferenceBackend
from gpu_lcosd.backends.settings import Output, Rule, Settings


def assert_not_too_sure(chances, is_wrong):
    """Three times the expected errors, plus 3, are exceeded by chance under once in a thousand."""
    for limit in 1e-4, 1e-3, 1e-2:
        assert is_wrong[chances <= limit].sum() <= 3 * chances[chances <= limit].sum() + 3, limit


@pytest.mark.long(but=[0, 1])
@pytest.mark.parametrize(
    ("name", "settings", "ebn0_db", "channel", "frames"),
    [
        ("polar-128-64", {}, 3.0, "awgn", 20_000),
        ("polar-128-64", {"delta": 8}, 3.0, "awgn", 20_000),
        ("polar-128-64", {}, 5.0, "rayleigh", 50_000),
        ("rm-128-64", {"effort": 1}, 2.5, "awgn", 50_000),
        ("tbcc-128-64-515-677", {}, 2.5, "awgn", 50_000),
        ("capolar-256-128", {}, 1.75, "awgn", 6000),
        ("polar-256-128", {}, 3.25, "awgn", 15_000),
        ("rm-256-93", {}, 1.5, "awgn", 6500),
    ],
)
def test_small_probabilities_hold_at_any_scale(name, settings, ebn0_db, channel, frames):
    sent, llr = draw_frames(name, ebn0_db, frames, channel=channel, seed=11)
    decoder = Decoder(name, backend="cpu", **settings)
    for factor in 1, 1.4, 0.25:
        soft = decoder.decode_soft(llr * factor)
        is_wrong = (soft.codewords != sent).any(axis=1)
        assert is_wrong.sum() > 20 and np.median(soft.error_probability) < 0.02
        assert_not_too_sure(soft.error_probability, is_wrong)
        np.testing.assert_array_equal(soft.codewords[:2000], decoder.decode(llr * factor).codewords[:2000])


@pytest.mark.parametrize("factor", [1, 30])
def test_the_bits_llrs_hold_too(factor):
    sent, llr = draw_frames("polar-128-64", 2.5, 4000, seed=12)
    bit_llrs = Decoder("polar-128-64", backend="cpu").decode_soft(llr * factor, bits=True).bit_llrs
    chances, is_wrong = np.exp(-np.logaddexp(0, abs(bit_llrs))), (bit_llrs < 0) != sent
    # A frame's wrong bits come eight or more at a time.
    for limit in 1e-4, 1e-3, 1e-2:
        assert is_wrong[chances <= limit].sum() <= 3 * chances[chances <= limit].sum() + 24


def test_a_random_code_and_a_whole_list_are_left_exact():
    for name, min_list in ("ebch-128-64", 1), ("conv-36-12-133-171", 2**12):
        assert Decoder(name, delta=4)._settings.for_soft_output(min_list, False).missed_power == 0


def test_the_kernels_correct_as_the_reference_does():
    problem, llr = Problem(load_code("polar-32-16"), 3, 16), draw_frames("polar-32-16", 2.0, 12)[1]
    settings = Settings(
        Rule.DAI, output=Output.BIT_LLRS, soft_list=8, missed_log=0.5, missed_power=0.4, missed_slope=1.0
    )
    ours, theirs = (kind(problem).decode(llr, settings) for kind in (CpuBackend, ReferenceBackend))
    np.testing.assert_allclose(ours.error_probability, theirs.error_probability, rtol=0.02)
    np.testing.assert_allclose(ours.bit_llrs, theirs.bit_llrs, atol=0.03)
    raw = CpuBackend(problem).decode(llr, settings._replace(missed_power=0)).error_probability
    assert (ours.error_probability > raw).all()


def test_a_simulation_erases_by_the_same_probabilities_in_rows_of_their_own():
    [point] = simulate("polar-128-64", 3.0, erase_above=1e-3, frames=5000, backend="cpu")
    llr = draw_frames("polar-128-64", 3.0, 5000)[1]
    soft = Decoder("polar-128-64", delta=8, backend="cpu").decode_soft(llr)
    assert point.erasures == (soft.error_probability > np.float32(1e-3)).sum()
    assert point.parameters == {"soft_output": "calibrated"} and point.undetected_errors <= 3
    assert simulate("ebch-128-64", 3.0, erase_above=1e-3, frames=5, backend="cpu")[0].parameters == {}
