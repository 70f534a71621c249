"""`ml`: its bracket, its budgets, and how such runs resume and plot. Seeds are fixed."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.patches import Polygon
from scipy.stats import binom

from gpu_lcosd import (
    Decoder,
    InputError,
    Notice,
    load_code,
    plot,
    read_results,
    required_ebn0,
    simulate,
    weight_spectrum,
)
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.channels import noise_sigma
from gpu_lcosd.decoders import mirror
from gpu_lcosd.decoders import settings as decoder_settings
from gpu_lcosd.results import unresolved
from gpu_lcosd.results.point import tally_of
from gpu_lcosd.simulation import budget, limits

from ..cases import all_codewords, counts

GOLAY, EBCH, HARD = load_code("golay-24-12"), load_code("ebch-64-36"), load_code("ebch-128-64")


def run(code, ebn0_db, **options):
    return simulate(code, ebn0_db, **{"ml": True, "backend": "cpu"} | options)


@pytest.fixture
def few_tries(monkeypatch):
    """A short code then leaves frames unresolved, as a long one does."""
    monkeypatch.setattr(decoder_settings, "problem_for_efforts", lambda code: Problem(code, 3, 16))
    scaled, settings = (
        {63: 1, 316: 1, 1066: 1, 3597: 3, 15_635: 9, 64_787: 28, 261_395: 316},
        mirror.mirror_settings,
    )
    monkeypatch.setattr(mirror, "mirror_settings", lambda code, tries: settings(code, scaled[tries]))


def awgn(codewords, ebn0_db, rng):
    return 1 - 2.0 * codewords + noise_sigma(10 / 48, ebn0_db) * rng.standard_normal(codewords.shape)


def test_on_a_users_channel_a_high_effort_brackets_brute_force_on_the_same_frames():
    code = load_code("random-48-10")
    words = all_codewords(code)
    brute_force = {"brute force": lambda llr: words[(llr @ words.T.astype(np.float32)).argmin(axis=1)]}
    theirs, ours = run(code, 2.0, decoder=brute_force, frames=1000, channel=awgn)
    assert ours.ml_errors <= theirs.frame_errors <= ours.frame_errors <= 1.02 * ours.ml_errors
    assert ours.stands_for_ml and not theirs.stands_for_ml
    assert (ours.effort, ours.unresolved_rate) == (4, None)


@pytest.mark.parametrize("link", [{"channel": "qam64"}, {"channel": "qam16", "quantize": (24, 1e-4)}])
def test_on_qam_it_misses_under_one_in_a_hundred_of_the_errors_on_the_same_frames(link):
    """Left to the mirror images, 3 in 100 would go missing."""
    strongest, ours = run(
        HARD, 3.0 if link.get("quantize") else 5.5, decoder="lc-osd", effort=5, frames=2500, **link
    )
    assert ours.frame_errors == pytest.approx(strongest.ml_errors, rel=0.01) and ours.frame_errors > 200


def test_on_the_bsc_the_bracket_holds_a_perfect_codes_fer():
    [point] = simulate("golay-23-12", crossover=0.05, ml=True, errors=2000, backend="cpu")
    assert point.ml_share == 1 and point.ml_fer_low < binom.sf(3, 23, 0.05) < point.fer_high


@pytest.mark.long(but=[0])
@pytest.mark.parametrize("sampling", ["plain", "importance"])
def test_unresolved_frames_get_more_tries_whatever_the_batches(sampling, few_tries):
    options = {"errors": 100 if sampling == "plain" else 60, "sampling": sampling}
    [point] = run(HARD, 2.0, **options)
    assert tally_of(point).unresolved.tries > 1066 and point.ml_share > 0.95
    assert point.fer == point.ml_fer and point.ml_fer_low == point.fer_low < 7.2e-3 < point.fer_high
    assert counts(point) == counts(run(HARD, 2.0, batch_size=371, **options)[0])


def test_unresolved_frames_widen_the_bracket_by_all_that_they_could_be(few_tries, monkeypatch):
    monkeypatch.setattr(budget, "MIRROR_TRIES", ())
    monkeypatch.setattr(unresolved, "MOST_LISTED", 5)
    with pytest.warns(Notice, match=r"stays open: only \d+% is resolved, .* from .* goes no further"):
        [point] = run(HARD, 1.5, frames=4000)
    left = round(point.unresolved_rate * 4000)
    assert point.ml_share == pytest.approx(point.frame_errors / (point.frame_errors + left)) and left > 20
    assert binom.cdf(point.frame_errors + left, 4000, point.fer_high) == pytest.approx(0.025)
    assert point.ml_fer_low < 0.036 < point.fer_high and len(tally_of(point).unresolved.listed) == 5


def test_rare_errors_take_importance_sampling_and_meet_the_union_bound():
    common, rare = run(GOLAY, [2.0, 9.0])
    assert (common.sampling, rare.sampling) == ("plain", "importance")
    union = 759 * math.erfc(math.sqrt(8 * 0.5 * 10**0.9)) / 2
    assert rare.ml_fer_low < union < rare.fer_high < 1.2 * rare.ml_fer_low


@pytest.mark.parametrize(("ebn0_db", "errors"), [(2.5, 100), (6.5, 300)])
def test_it_resumes_and_is_the_same_in_any_curve(ebn0_db, errors, tmp_path):
    path, [_, whole] = tmp_path / "run.csv", run(EBCH, [ebn0_db - 0.5, ebn0_db], errors=2 * errors)
    run(EBCH, ebn0_db, errors=errors, out=path)
    for _ in range(2):
        assert counts(run(EBCH, ebn0_db, errors=2 * errors, out=path)[0]) == pytest.approx(counts(whole))
    assert len(read_results(path)) == 1


@pytest.mark.filterwarnings("ignore:.*a few frames carry the estimate")
@pytest.mark.parametrize("sampling", ["plain", "importance"])
def test_more_seconds_work_on_the_unresolved_frames_of_an_open_point(
    sampling, few_tries, tmp_path, monkeypatch
):
    options = {"frames": 3000, "sampling": sampling, "out": tmp_path / "run.csv"}
    monkeypatch.setattr("gpu_lcosd.simulation.sampling.pilot.MOST_WORK_FOR_TRIES", 0)
    monkeypatch.setattr(budget, "MOST_WORK", 0)
    with pytest.warns(Notice) as notes:
        [first] = run(HARD, 2.0, **options)
    assert re.search("stays open.* More --seconds", str(notes[-1].message)) and not first.trusted
    [later] = run(HARD, 2.0, seconds=600, **options)
    assert later.frames == first.frames and first.ml_share < 0.9 < later.ml_share
    assert first.fer < later.fer < later.fer_high < first.fer_high
    assert counts(read_results(options["out"])[0]) == pytest.approx(counts(later))


def test_a_run_that_is_interrupted_among_the_unresolved_frames_ends_as_a_whole_one(few_tries, tmp_path):
    def interrupt(point, fraction):
        left = tally_of(point).unresolved
        if point.stopped_by == "running" and 0 < len(left.due) < len(left.listed):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(HARD, 2.0, out=tmp_path / "run.csv", progress=interrupt)
    assert counts(run(HARD, 2.0, out=tmp_path / "run.csv")[0]) == pytest.approx(counts(run(HARD, 2.0)[0]))


@pytest.mark.parametrize(("cell", "edited"), [("tries:", "tries:1"), ("unlisted:0.0", "unlisted:40")])
def test_an_edited_list_of_unresolved_frames_is_refused(cell, edited, tmp_path):
    run(GOLAY, 2.0, out=(path := tmp_path / "run.csv"))
    path.write_text(path.read_text().replace(cell, edited))
    with pytest.raises(InputError, match="line 2: unresolved_"):
        read_results(path)


def test_rows_that_chose_an_effort_open_and_plot_and_are_not_extended(tmp_path):
    path = tmp_path / "run.csv"
    path.write_bytes((Path(__file__).parents[1] / "data" / "results-v7-ml.csv").read_bytes())
    before = read_results(path)
    assert all(point.stands_for_ml and point.effort == 3 for point in before)
    with pytest.warns(Notice, match="starts afresh"):
        [point] = run(GOLAY, 2.0, errors=200, out=path)
    assert read_results(path)[:2] == before and len(read_results(path)) == 3
    [line] = [line for line in plot(path).axes[0].lines if line.get_marker() == "o"]
    assert line.get_ydata() == pytest.approx([point.fer, before[1].fer])


@pytest.mark.parametrize(
    "options", [{}, {"sampling": "importance"}, {"channel": "bsc"}, {"channel": "qam16"}]
)
def test_each_saved_error_is_one_of_ml(options, few_tries, tmp_path):
    [point] = run(EBCH, 3.0, save_errors=tmp_path / "failed.npy", errors=60, **options)
    llr, words = np.load(tmp_path / "failed.npy"), tmp_path / "failed.sent.npy"
    sent = np.load(words) if words.exists() else np.zeros_like(llr)
    found = Decoder(EBCH, 12, 2**20, "trivial", "cpu").decode(llr).codewords
    is_tied = (found == sent).all(axis=1)
    assert len(llr) == point.frame_errors and (point.channel == "bsc" or not is_tied.any())


def test_a_point_has_a_limit_on_its_time_unless_the_user_sets_one(monkeypatch):
    monkeypatch.setattr(limits, "ML_SECONDS", 0.3)
    with pytest.warns(Notice, match="default limit of .* --seconds"):
        assert run(GOLAY, 30.0, channel="rayleigh", sampling="plain")[0].stopped_by == "seconds"
    assert run(GOLAY, 30.0, channel="rayleigh", sampling="plain", frames=3000)[0].stopped_by == "frames"


def test_the_plot_has_one_curve_in_a_band():
    points = run(EBCH, [1.0, 2.0, 3.0], errors=30)
    axes = plot(points).axes[0]
    [band] = [child for child in axes.get_children() if isinstance(child, Polygon)]
    edges = [point.fer_high for point in points] + [point.ml_fer_low for point in reversed(points)]
    assert band.get_xy()[:6, 1] == pytest.approx(edges) and axes.get_ylim()[0] < min(edges)
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["ML", "where ML's FER lies"]


def test_snr_brackets_mls_ebn0():
    """A perfect code on the BSC has its ML curve in closed form."""
    found = required_ebn0("golay-23-12", 0.02, channel="bsc", ml=True, backend="cpu")

    def fer(ebn0_db):
        return binom.sf(3, 23, math.erfc(math.sqrt(12 / 23 * 10 ** (ebn0_db / 10))) / 2)

    assert fer(found.ebn0_low) > 0.02 > fer(found.ebn0_high) and found.ebn0_high - found.ebn0_low < 0.2


@pytest.mark.long
def test_snr_still_brackets_it_where_many_frames_stay_unresolved(few_tries, monkeypatch):
    with monkeypatch.context() as patch, pytest.warns(Notice, match="stays open|cannot be trusted"):
        patch.setattr(budget, "MIRROR_TRIES", ())
        found = required_ebn0(HARD, 0.02, ml=True, backend="cpu", errors=200)
    truth = required_ebn0(HARD, 0.02, ml=True, backend="cpu", errors=400)
    assert -math.inf < found.ebn0_low < truth.ebn0_db < found.ebn0_db - 0.1 and not found.trusted


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "ebn0_db", "sampling"), [("golay-23-12", 3.0, "plain"), ("ebch-32-21", 10.0, "importance")]
)
def test_intervals_hold_the_truth(name, ebn0_db, sampling):
    """At least 22 of 25 seeds; `python -m experiments coverage` has more."""
    if sampling == "plain":
        link, truth = "bsc", binom.sf(3, 23, math.erfc(math.sqrt(12 / 23 * 10 ** (ebn0_db / 10))) / 2)
    else:
        link, truth = "awgn", weight_spectrum(name).union_bound(ebn0_db)
    points = [run(name, ebn0_db, channel=link, sampling=sampling, seed=seed)[0] for seed in range(25)]
    assert sum(point.ml_fer_low <= truth <= point.fer_high for point in points) >= 22


@pytest.mark.parametrize("setting", [{"delta": 8}, {"effort": 3}, {"order": 2}, {"ranks": True}])
def test_the_decoders_settings_are_refused_beside_it(setting):
    with pytest.raises(InputError, match=f"ml needs none.*leave {next(iter(setting))} out"):
        run(GOLAY, 2.0, **setting)


def test_the_commands(lcosd):
    printed = lcosd(
        "simulate golay-24-12 --ebn0 2,3 --ml --decoder lc-osd --save-errors failed.npy --plot fer.png"
    )
    _, meaning, header, *rows = printed.out.splitlines()
    assert "between ml_fer_low and fer_high" in meaning and "ml_fer_low  fer_high" in header
    assert [row.split()[0] for row in rows] == ["lc-osd", "lc-osd", "ml", "ml"]
    assert len(np.load("failed-ml.npy")) == 200
    [row] = json.loads(lcosd("snr golay-24-12 --fer 0.01 --ml --errors 300 --format json").out)
    assert row["decoder"] == "ml" and row["ebn0_low"] < row["ebn0_db"] < row["ebn0_high"]
