"""Seeds and numbers of windows are fixed, unless a test is of the clock's own limit."""

import itertools
import json
from contextlib import nullcontext
from dataclasses import replace
from math import comb

import numpy as np
import pytest
from scipy import stats

from gpu_lcosd import Code, InputError, Notice, load_code, weight_spectrum
from gpu_lcosd._util.processor import instruction_sets
from gpu_lcosd.analysis.spectrum import Survey
from gpu_lcosd.analysis.spectrum.census import kept_words, open_census
from gpu_lcosd.analysis.spectrum.exact import macwilliams, weight_divisor
from gpu_lcosd.analysis.spectrum.windows import WindowShape
from gpu_lcosd.codes import gf2

from ..cases import all_codewords


def brute_force(code):
    return np.bincount(all_codewords(code).sum(axis=1), minlength=code.n + 1)


def counts(spectrum):
    return {row.weight: row.count for row in spectrum}


def estimated(code, windows, seed=0, threads=None):
    survey = Survey(code, seed, threads, enumeration_seconds=1e-9)
    survey.search(windows)
    return survey.spectrum()


def random_code(seed, n, k, density=0.5):
    rows = np.random.default_rng(seed).random((k, n)) < density
    return Code.from_generator(rows[gf2.independent_rows(rows.astype(np.uint8))])


@pytest.mark.parametrize(
    ("n", "k"), [(1, 1), (9, 9), (20, 17), (24, 8), (65, 10), (129, 9), (300, 8), (520, 9)]
)
def test_exact_counts_and_words_are_those_of_brute_force(n, k):
    code = Code.from_generator(np.eye(n)) if n == k else random_code(n, n, k)
    spectrum, expected = weight_spectrum(code), brute_force(code)
    assert counts(spectrum) == {d: count for d, count in enumerate(expected) if d and count}
    assert spectrum.exact and all(row.exact for row in spectrum)
    words = all_codewords(code)
    lightest = words[words.sum(axis=1) == spectrum.least_weight]
    assert sorted(map(bytes, spectrum.words())) == sorted(map(bytes, lightest))


def test_macwilliams_gives_the_duals_counts():
    code = random_code(0, 21, 9)
    assert (
        macwilliams(brute_force(code).tolist())
        == brute_force(Code.from_parity_check(code.generator)).tolist()
    )


def test_a_long_hamming_code_has_its_textbook_counts():
    spectrum = weight_spectrum("hamming-1023-1013", seconds=0.2)
    assert (spectrum[0].count, spectrum[1].count) == (comb(1023, 2) // 3, 1023 * 1022 * 1020 // 24)
    assert sum(row.count for row in spectrum) == 2**1013 - 1


@pytest.mark.parametrize(("name", "divisor"), [("hamming-7-4", 1), ("ebch-32-21", 2), ("golay-24-12", 4)])
def test_the_weights_divisor(name, divisor):
    assert weight_divisor(load_code(name)) == divisor


@pytest.mark.long(but=range(5))
@pytest.mark.parametrize(
    ("n", "k", "density", "outside", "flips"),
    [
        (24, 12, 0.5, 9, 2),
        (24, 12, 0.15, 12, 1),  # the outside is often dependent
        (30, 10, 0.5, 0, 3),
        (90, 12, 0.1, 74, 2),
        (160, 12, 0.5, 146, 2),
        (300, 11, 0.3, 285, 3),
    ],
)
def test_a_window_lists_each_weight_with_the_stated_chance(n, k, density, outside, flips):
    """Within 4.5 standard errors at every weight, and all that it keeps are distinct codewords."""
    code, windows = random_code(1, n, k, density), 3000
    census = open_census(code.systematic[0], 5, None, outside=outside, flips=flips)
    census.take(0, windows)
    hits, squares = np.array(census.hits())[1:], np.array(census.squared_hits())[1:]
    expected = (windows * WindowShape(n, code.k, outside, flips).chances() * brute_force(code))[1:]
    variance = np.maximum(squares - hits**2 / windows, expected)
    assert hits.sum() > 100 and (np.abs(hits - expected) <= 4.5 * np.sqrt(variance) + (expected > 0)).all()
    for weight, packed in kept_words(census, n).items():
        words = np.unpackbits(packed, axis=1, count=n)
        assert (words.sum(axis=1) == weight).all() and len(np.unique(words, axis=0)) == len(words)
        assert not gf2.multiply(words, code.parity_check.T).any()


@pytest.mark.long(but=[2, 3])
@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("ebch-128-64", {22: 243_840, 24: 6_855_968, 26: 107_988_608, 28: 1_479_751_168}),
        ("rm-128-64", {16: 94_488}),
        ("ccsds-128-64", {14: 16}),
        ("capolar-128-64", {12: 6}),
        ("polar-128-64", {8: 304}),
    ],
)
def test_published_counts(name, known):
    """Within 2%, and the small ones exactly. None is called exact."""
    spectrum = estimated(load_code(name), 10_000)
    assert spectrum.least_weight == min(known)
    for weight, count in known.items():
        assert counts(spectrum)[weight] == (count if count < 1000 else pytest.approx(count, rel=0.02))
    assert not spectrum.exact and not any(row.exact for row in spectrum)
    assert "at most" in spectrum.verdict()


@pytest.mark.long(but=[1])
@pytest.mark.parametrize(("name", "windows"), [("ebch-64-45", 12), ("polar-64-24", 12), ("random-70-22", 40)])
def test_the_intervals_cover_exact_counts(name, windows):
    """At least 90% of them, over 60 seeds and the four lightest weights that each run finds."""
    code = load_code(name)
    truth = counts(weight_spectrum(code))
    rows = [row for seed in range(60) for row in estimated(code, windows, seed, threads=1)[:4]]
    assert np.mean([row.count_low <= truth[row.weight] <= row.count_high for row in rows]) >= 0.9


def test_threads_and_instruction_sets_change_nothing(monkeypatch):
    code = load_code("polar-128-64")
    expected = estimated(code, 300, threads=1)
    for name in instruction_sets():
        monkeypatch.setenv("LCOSD_ISA", name)
        spectrum = estimated(code, 300, threads=3)
        assert spectrum.rows == expected.rows
        assert all(np.array_equal(spectrum.words(row.weight), expected.words(row.weight)) for row in expected)


def test_a_code_too_long_to_search_gets_an_honest_bound():
    code = load_code("random-1024-512")
    spectrum = weight_spectrum(code, seconds=0.3)
    # The true least weight is near 114.
    assert spectrum.searched_weight < 114 < spectrum.least_weight and spectrum.may_hide_light_words
    assert "may well be less" in spectrum.verdict()
    assert not gf2.multiply(spectrum.words(), code.parity_check.T).any()


def test_a_code_with_many_unchecked_bits():
    checks = np.hstack([load_code("random-100-50").parity_check, np.zeros((50, 200), np.uint8)])
    assert counts(estimated(Code.from_parity_check(checks), 2000))[1] == 200


def test_the_union_bound_of_a_repetition_code_is_its_fer():
    bound = weight_spectrum(Code.from_generator(np.ones((1, 9)))).union_bound([0.0, 12.0])
    np.testing.assert_allclose(bound, stats.norm.sf(np.sqrt(2 * 10 ** np.array([0, 1.2]))))


def test_the_command(lcosd, tmp_path):
    out, err = lcosd("spectrum golay-24-12 --save-words octads.npy")
    assert "least weight is 8, by enumeration" in out and "759 words of weight 8, out of 759" in err
    assert np.load(tmp_path / "octads.npy").sum(axis=1).tolist() == [8] * 759
    rows = json.loads(lcosd("spectrum golay-24-12 --format json").out)
    assert rows[1] == {"weight": 12, "count": 2576, "count_low": 2576, "count_high": 2576, "exact": True}
    assert "e+" in lcosd("spectrum hamming-1023-1013 --seconds 0.1 --rows 600").out
    assert "at most" in lcosd("spectrum ccsds-128-64 --seconds 0.1 --format csv").err
    assert "npy" in lcosd("spectrum golay-24-12 --save-words words.pdf", status=2).err


@pytest.mark.parametrize("options", [{"seconds": 0}, {"seed": -1}, {"threads": 0}])
def test_bad_arguments_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        weight_spectrum("golay-24-12", **options)


def test_a_union_bound_from_a_short_search_is_right_or_says_that_it_is_not():
    whole = weight_spectrum("ebch-64-30", 3)
    with pytest.raises(InputError, match="counted only 1 weight,"):
        replace(whole, rows=whole.rows[:1], exact=False).union_bound(3.0)
    for seed, seconds in itertools.product(range(6), (1e-3, 0.02, 0.04)):
        spectrum = weight_spectrum("ebch-64-30", seconds, seed)
        with pytest.warns(Notice, match="far too low") if spectrum.may_hide_light_words else nullcontext():
            assert spectrum.union_bound(4.0) == pytest.approx(whole.union_bound(4.0), rel=0.25)
