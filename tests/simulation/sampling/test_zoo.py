"""Estimators on codes whose positions are unequal. Seeds are fixed. The zoo benchmark has more codes."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from experiments.zoo import truths
from experiments.zoo.cases import EBCH, ORDER_0, Case
from experiments.zoo.codes import (
    convolutional,
    direct_sum,
    named,
    product,
    repeated_to,
    repetition,
    shuffled,
    with_zeros,
)
from gpu_lcosd import Notice, load_code, simulate, weight_spectrum
from gpu_lcosd.analysis.spectrum import Survey
from gpu_lcosd.codes import gf2
from gpu_lcosd.simulation.sampling.bases import Bases
from gpu_lcosd.simulation.sampling.particles import Particles

from ...cases import all_codewords

weighted = partial(simulate, esn0_db=3, sampling="importance", backend="cpu")
LONG_TAIL = direct_sum(named("ebch-64-24"), repetition(192))


def surveyed(specimen, windows, seed=0):
    survey = Survey(specimen.code, seed, 1, enumeration_seconds=1e-9)
    survey.search(windows)
    return survey.spectrum()


@pytest.mark.long(but=[1])
@pytest.mark.parametrize(
    ("specimen", "order", "least"),
    [(direct_sum(EBCH, repetition(12), repetition(116)), 3, 3.84e-11), (LONG_TAIL, 2, 9.5e-11)],
)
def test_classic_osd_on_a_direct_sum_reaches_the_errors_of_its_first_part(specimen, order, least):
    [point] = weighted(specimen.code, order=order, errors=300)
    truth = Case(specimen, 3, "integral", {"order": order}).worked_out_fer(shuffles=300)
    assert point.trusted and point.fer_high >= least and point.fer == pytest.approx(truth, rel=0.2)


@pytest.mark.long
def test_the_defaults_on_a_direct_sum_meet_another_samplers_figure():
    [point] = weighted(direct_sum(EBCH, repetition(10), repetition(246)).code, errors=100)
    assert point.fer_low < 4.0e-10 and point.fer_high > 3.2e-10


def test_a_list_of_one_on_many_repetition_codes():
    case = Case(direct_sum(*[repetition(16)] * 6), 3, "integral", ORDER_0)
    [point] = weighted(case.specimen.code, errors=300, **ORDER_0)
    assert point.trusted and point.fer == pytest.approx(case.worked_out_fer(shuffles=1), rel=0.2)


@pytest.mark.long
@pytest.mark.parametrize("seed", [0, 9])
def test_a_stopping_rule_on_a_long_code_of_low_rate(seed):
    """The truth is from plain runs with 600 errors in all. Without damped frames, these seeds give 1.1e-5."""
    [point] = weighted("polar-256-24", esn0_db=-4.5, errors=300, seed=seed)
    assert point.trusted and point.fer == pytest.approx(1.68e-5, rel=0.2)


@pytest.mark.long
def test_tilts_that_miss_the_bases_end_untrusted_with_the_cause(monkeypatch):
    learn = Particles.imitation

    def as_on_a_random_code(particles, threads):
        tilts = learn(particles, threads)
        return replace(tilts, ladder=replace(tilts.ladder, bases=Bases.of(load_code("random-256-25"), 0)))

    monkeypatch.setattr(Particles, "imitation", as_on_a_random_code)
    with pytest.warns(Notice, match="the sampler does not cover this code and decoder"):
        [point] = weighted(LONG_TAIL.code, order=2, frames=20_000)
    assert not point.trusted and point.fer_high > 9.5e-11


@pytest.mark.parametrize(
    "specimen",
    [
        convolutional(9, 0o7, 0o5),
        convolutional(10, 0o15, 0o17, 0o13, tail_biting=True),
        product(named("hamming-7-4"), named("hamming-8-4")),
        named("polar-64-12"),
        shuffled(repeated_to(with_zeros(direct_sum(named("hamming-7-4"), repetition(3)), 2), 36)),
    ],
    ids=lambda specimen: specimen.name,
)
def test_the_zoos_known_counts_are_those_of_brute_force(specimen):
    counts = np.bincount(all_codewords(specimen.code).sum(axis=1), minlength=specimen.n + 1)
    is_polar = specimen.name.startswith("polar")
    known = truths.lightest_of_polar(specimen.generator) if is_polar else specimen.counts()
    np.testing.assert_array_equal(known[~np.isnan(known)], counts[~np.isnan(known)])
    assert np.nansum(known) > 1


def test_zero_columns_cost_the_spectrum_nothing():
    row = surveyed(with_zeros(EBCH, 64), 2000, seed=1)[2]
    assert row.weight == 26 and row.count_low <= 107_988_608 <= row.count_high < 1.1 * row.count_low


def test_a_light_row_of_a_direct_sum_is_its_least_weight():
    spectrum = weight_spectrum(direct_sum(EBCH, repetition(12), repetition(244)).code, seconds=0.2)
    assert (spectrum.least_weight, spectrum[0].count) == (12, 1)


def test_a_row_of_the_generator_bounds_the_least_weight_however_short_the_search():
    light = np.isin(np.arange(512), np.arange(0, 512, 17))
    random = named("random-512-255")
    spectrum = surveyed(replace(random, generator=np.vstack([random.generator, light])), 2)
    assert spectrum.least_weight == light.sum() and spectrum[0].count_high == np.inf


def test_a_sum_of_enumerable_codes_is_counted_exactly():
    specimen = shuffled(
        direct_sum(named("golay-24-12"), repeated_to(named("ebch-32-16"), 64), named("rm-64-22"))
    )
    spectrum, known = weight_spectrum(specimen.code), specimen.counts()
    assert spectrum.exact and [row.weight for row in spectrum] == np.flatnonzero(known)[1:].tolist()
    np.testing.assert_allclose([float(row.count) for row in spectrum], known[known > 0][1:])
    for row in spectrum[:4]:
        words = spectrum.words(row.weight)
        assert (words.sum(axis=1) == row.weight).all() and len(np.unique(words, axis=0)) == len(words)
        assert not gf2.multiply(words, specimen.code.parity_check.T).any()


@pytest.mark.long(but=[0])
@pytest.mark.parametrize(
    "specimen",
    [convolutional(40, 0o23, 0o35), direct_sum(named("polar-64-24"), named("ebch-64-45"))],
    ids=lambda specimen: specimen.name,
)
def test_intervals_cover_the_counts_where_hits_clump_and_windows_are_few(specimen):
    """At least 90% of them, over 30 seeds."""
    known = specimen.counts()
    rows = [row for seed in range(30) for row in surveyed(specimen, 16, seed)[:6]]
    assert np.mean([row.count_low <= known[row.weight] <= row.count_high for row in rows]) >= 0.9


@pytest.mark.long
def test_the_lower_limit_for_ml_holds_and_is_near():
    """With every check local this decoder is ML. The truth is the union bound; 1 run in 40 may miss it."""
    truth = weight_spectrum("hamming-15-11").union_bound(12.0)
    points = [
        simulate("hamming-15-11", 12.0, sampling="importance", errors=200, seed=seed, backend="cpu")[0]
        for seed in range(8)
    ]
    assert sum(0.75 * truth < point.ml_fer_low <= truth for point in points) >= 7


@pytest.mark.long
def test_the_lower_limit_for_ml_is_low_where_few_frames_are_ml_errors():
    """The ML errors are a thousandth of all here, and a plain run of near-ML decoding gives their rate."""
    [near_ml] = simulate("ebch-64-36", 4.0, errors=400, backend="cpu")
    [point] = simulate("ebch-64-36", 4.0, order=0, sampling="importance", backend="cpu")
    assert point.trusted and 0 <= point.ml_fer_low <= min(point.ml_fer, near_ml.fer_high)
