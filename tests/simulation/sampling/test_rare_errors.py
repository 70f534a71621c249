"""Importance sampling against independent truths. Seeds are fixed."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from experiments.benchmarks.coverage import planted_code, score
from gpu_lcosd import Code, Decoder, Notice, load_code, simulate, weight_spectrum
from gpu_lcosd.analysis.tilts import Tilts
from gpu_lcosd.channels.uniforms import Uniforms
from gpu_lcosd.simulation.sampling import importance

from ...cases import REFERENCE, counts

run = partial(simulate, backend="cpu")
weighted = partial(run, sampling="importance")


def test_the_uniforms_are_splitmix64_and_independent():
    # The generator's first output from the state 1234567, as its reference program gives it.
    assert Uniforms(1234567, np.array([0])).column(1)[0] == pytest.approx(
        6457827717110365317 / 2**64, abs=1e-15
    )
    table = Uniforms(1, np.arange(20_000)).columns(0, 20) - 0.5
    assert stats.kstest(table.ravel() + 0.5, "uniform").pvalue > 1e-3
    for other in np.roll(table, 1, axis=0), np.roll(table, 1, axis=1):
        assert abs(np.mean(table * other)) < 4.5 / 12 / np.sqrt(table.size)


@pytest.mark.parametrize("right", [5, 11, 12])
def test_a_tilts_density_is_that_of_its_frames(right):
    """Weighted by it, they give the known chance that the largest of 12 LLRs is wrong, within 4.5 errors."""
    sigma, frames = 0.6, 200_000
    tilts = Tilts(12, sigma)
    tilts.add_levels(right, [5.0])
    _, llr = tilts.draw(np.zeros(frames, np.intp), Uniforms(right, np.arange(frames)))
    is_wrong = -llr.min(axis=1) > llr.max(axis=1)
    terms = np.pad(np.exp(-tilts.log_ratios(llr)[0]) * is_wrong, (0, frames - len(llr)))
    channel, sizes = stats.norm(2 / sigma**2, 2 / sigma), np.linspace(0, 60, 6001)
    truth = np.trapezoid(12 * channel.pdf(-sizes) * (channel.cdf(sizes) - channel.cdf(-sizes)) ** 11, sizes)
    assert abs(terms.mean() - truth) < 4.5 * terms.std() / np.sqrt(frames) < truth / 2


@pytest.mark.long(but=[1, 6])
@pytest.mark.parametrize(
    ("name", "ebn0_db", "truth"),
    [
        ("capolar-128-64", 4, 6.3e-7),  # a plain run; the others are union bounds
        ("capolar-128-64", 5.5, 2.46e-10),
        ("ccsds-128-64", 7, 5.26e-16),
        ("polar-128-64", 7, 3.68e-8),
        ("rm-128-64", 5.5, 2.32e-9),
        ("hamming-128-120", 9.5, 1.25e-11),
        ("golay-24-12", 8.5, 1.99e-11),
        ("rs-31-5", 6.5, 5.88e-11),
        ("rs-31-27", 7.5, 1.63e-9),
    ],
)
def test_error_floors_to_ten_percent(name, ebn0_db, truth):
    [point] = weighted(name, ebn0_db)
    assert point.trusted and point.fer == pytest.approx(truth, rel=0.1)
    assert 0.9 * point.fer < point.fer_low < point.fer < point.fer_high < 1.1 * point.fer


def test_one_planted_word_makes_the_floor():
    [point] = weighted(planted_code(), 8.0)
    assert point.trusted and point.fer == pytest.approx(stats.norm.sf(np.sqrt(6 * 10**0.8)), rel=0.06)
    assert point.ber * 64 == pytest.approx(point.fer)  # that word is one row of the generator


@pytest.mark.long
def test_a_list_of_one_is_ml_when_every_check_is_local():
    [point] = weighted("hamming-128-120", 9.5, max_list=1)
    assert point.trusted and point.fer == pytest.approx(1.25e-11, rel=0.06)


def test_the_papers_lowest_point():
    [point] = weighted("ebch-128-64", 3.5, errors=140)
    assert point.fer_low < 5.3e-6 < point.fer_high < 1.5 * point.fer_low
    assert point.trusted and 140 <= point.effective_errors < point.frame_errors
    assert point.ml_fer < point.fer and 0.1 < point.ber / point.fer < 0.4
    assert point.avg_searches is point.bit_errors is point.ml_errors is None


@pytest.mark.long(but=[3])
@pytest.mark.parametrize(
    ("name", "ebn0_db", "settings"),
    [
        ("ebch-64-36", 3.5, {"max_list": 8, "delta": 3}),
        ("random-64-32", 6.0, {"max_list": 1, "delta": 0}),  # dependent bits join the most reliable
        ("polar-64-32", 4.0, {"max_list": 2, "delta": 2, "stop": "sai"}),
        ("random-48-24", 3.5, {"max_list": 16, "delta": 2, "stop": 12.0}),  # it stops far too early
        ("random-48-24", 3.0, {"max_list": 16, "delta": 2, "stop": "ideal"}),
    ],
)
def test_every_rate_agrees_with_a_plain_run(name, ebn0_db, settings):
    """Within 4 standard errors of the two runs, each rate's taken from its share of their errors."""
    [plain], [point] = (
        run(name, ebn0_db, errors=4000, ranks=True, sampling=s, **settings) for s in ("plain", "importance")
    )
    for rate in "fer", "ber", "ml_fer", "list_fer":
        share = 0.5 if rate == "ber" else getattr(plain, rate) / plain.fer
        if share < 0.01:
            assert getattr(point, rate) < 0.02 * point.fer
            continue
        assert getattr(point, rate) == pytest.approx(
            getattr(plain, rate), rel=4 * np.sqrt(2 / (4000 * share))
        )


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "ebn0_db", "settings"),
    [("rs-15-11", 10.0, {}), ("polar-32-16", 10.0, {}), ("random-40-20", 5.0, {"max_list": 2, "delta": 2})],
)
def test_a_quick_share_of_the_coverage_experiment(name, ebn0_db, settings):
    """At least 22 of 25 seeds; `python -m experiments coverage` has the whole."""
    truth = (
        run(name, ebn0_db, errors=100_000, **settings)[0].fer
        if settings
        else weight_spectrum(name).union_bound(ebn0_db)
    )
    scored = score([weighted(name, ebn0_db, seed=seed, **settings)[0] for seed in range(300, 325)], truth)
    assert scored["covered"] >= 22 and scored["trusted"] == 25 and scored["worst_error"] < 0.3


def test_words_that_may_be_unseen_are_named_as_the_cause(monkeypatch):
    monkeypatch.setattr(importance, "SEARCH_SECONDS", (1e-5,))
    with pytest.warns(Notice, match="light words that the search did not find"):
        [point] = weighted("ccsds-128-64", 7.0, errors=100)
    assert not point.trusted and point.fer_high > 5.26e-16


@pytest.mark.long
def test_the_search_goes_on_while_the_spectrum_limits_the_interval(monkeypatch):
    monkeypatch.setattr(importance, "SEARCH_SECONDS", (1e-3, 0.4))
    [point] = weighted("ccsds-128-64", 7.0)
    assert point.trusted and point.fer == pytest.approx(5.26e-16, rel=0.06)


@pytest.mark.long
def test_failures_too_rare_for_the_run_to_meet_are_not_taken_for_absent():
    """Most errors here are a single wrong bit, which this short list loses once in about 1e5 times."""
    with pytest.warns(Notice, match="cannot be trusted"):
        [point] = weighted("ebch-128-64", 9.0, max_list=4, errors=100, frames=20_000)
    assert not point.trusted


@pytest.mark.parametrize("ebn0_db", [22, 100])
def test_an_fer_too_small_for_floats_gets_a_bound(ebn0_db):
    with pytest.warns(Notice) as notes:
        [point] = weighted("golay-24-12", ebn0_db, frames=1000)
    assert "likelier than 1e-140" in str(notes[0].message) and "no frame failed" in str(notes[1].message)
    assert (point.fer, point.trusted, point.fer_high) == (0, False, pytest.approx(3.68e-3, rel=0.01))


@pytest.mark.parametrize(
    ("generator", "ebn0_db"), [([[1]], 15), (np.eye(8), 12), ([[1, 0, 0]], 15), ([[1, 1]], -100)]
)
def test_degenerate_codes(generator, ebn0_db):
    code = Code.from_generator(generator)
    [point] = weighted(code, ebn0_db)
    assert point.fer == pytest.approx(weight_spectrum(code).union_bound(ebn0_db), rel=0.08)


@pytest.mark.long
def test_the_reference_weighs_the_same_frames():
    options = {"errors": 20, "delta": 2, "max_list": 3, "ranks": True}
    with pytest.warns(Notice):
        ours, theirs = (weighted("hamming-15-11", 7.0, **options, backend=b)[0] for b in ("cpu", "reference"))
    assert counts(theirs) == counts(ours) | REFERENCE


def test_a_run_extends_and_saves_its_failed_frames(tmp_path):
    files = {"out": tmp_path / "run.csv", "save_errors": tmp_path / "failed.npy"}
    code = load_code("capolar-64-32")
    weighted(code, 6.0, errors=100, **files)
    [extended] = weighted(code, 6.0, errors=300, **files)
    assert counts(extended) == counts(weighted(code, 6.0, errors=300)[0])
    replayed = Decoder(code, stop="dai", backend="cpu").decode(np.load(files["save_errors"]))
    assert replayed.codewords.any(axis=1).tolist() == [True] * extended.frame_errors


def test_a_finished_point_needs_no_spectrum_and_no_pilot(tmp_path, monkeypatch):
    [first] = weighted("golay-24-12", 7.0, out=tmp_path / "run.csv")
    monkeypatch.delattr(importance, "Spectra")
    assert counts(weighted("golay-24-12", 7.0, out=tmp_path / "run.csv")[0]) == counts(first)


def test_auto_chooses_for_each_point_and_changes_no_count():
    points = run("golay-24-12", [0, 3, 6, 9], sampling="auto")
    assert [point.sampling for point in points] == ["plain", "plain", "importance", "importance"]
    for point in points:
        assert counts(point) == counts(run("golay-24-12", point.ebn0_db, sampling=point.sampling)[0])


def test_plain_sampling_points_to_auto_when_it_runs_out_of_frames(lcosd):
    assert "--sampling auto" in lcosd("simulate golay-24-12 --ebn0 9 --frames 1000").err
    assert lcosd("simulate golay-24-12 --ebn0 0 --frames 1000").err == ""
