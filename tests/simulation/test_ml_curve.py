"""`ml`: the climb through the efforts, its bracket, and how such runs resume and plot."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.patches import Polygon
from scipy.stats import binom

from gpu_lcosd import InputError, Notice, load_code, plot, read_results, required_ebn0, simulate
from gpu_lcosd.backends.efforts import EFFORTS
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.decoders import settings as decoder_settings
from gpu_lcosd.simulation import limits
from gpu_lcosd.simulation.point import climb

from ..cases import all_codewords, counts, errors_of

GOLAY, EBCH = load_code("golay-24-12"), load_code("ebch-64-36")


def run(code, ebn0_db, **options):
    return simulate(code, ebn0_db, **{"ml": True, "backend": "cpu"} | options)


@pytest.fixture
def short_lists(monkeypatch):
    """A short code then needs the higher efforts, as a long one does."""
    monkeypatch.setattr(decoder_settings, "problem_for_efforts", lambda code: Problem(code, 3, 16))
    few_tries = {
        effort: each.settings()._replace(tries=4 * max(effort - 3, 0)) for effort, each in EFFORTS.items()
    }
    monkeypatch.setattr(decoder_settings, "effort_settings", lambda effort, code: few_tries[effort])


def brute_force(code):
    words = all_codewords(code)
    return lambda llr: words[(llr @ words.T.astype(np.float32)).argmin(axis=1)]


@pytest.mark.parametrize("channel", ["awgn", "rayleigh", "qam16", "qam64"])
def test_it_makes_the_errors_of_brute_force_on_the_same_frames(channel):
    code = load_code("random-48-10")
    theirs, ours = run(code, 3.0, channel=channel, decoder=brute_force(code), errors=60)
    assert errors_of(ours) == errors_of(theirs) and ours.stands_for_ml and not theirs.stands_for_ml


def test_on_the_bsc_the_bracket_holds_a_perfect_codes_fer():
    [point] = simulate("golay-23-12", crossover=0.05, ml=True, errors=2000, backend="cpu")
    assert point.ml_share == 1 and point.ml_fer_low < binom.sf(3, 23, 0.05) < point.fer_high


def test_it_climbs_until_the_errors_are_ml_errors(short_lists):
    [point] = run(EBCH, 2.5)
    [lowest] = run(EBCH, 2.5, ml=False, effort=3)
    assert point.effort > 3 and lowest.ml_share < 0.9 <= point.ml_share
    # The counted frames are a plain run's, whatever the batches.
    assert errors_of(point) == errors_of(run(EBCH, 2.5, ml=False, effort=point.effort)[0])
    assert counts(point) == counts(run(EBCH, 2.5, batch_size=37, threads=1)[0])


@pytest.mark.parametrize("sampling", ["plain", "importance"])
def test_the_trials_meet_other_frames_than_the_count(sampling, monkeypatch):
    sources, passes = [], climb.Climb._passes
    monkeypatch.setattr(
        climb.Climb, "_passes", lambda *given: sources.append(given[1].source) or passes(*given)
    )
    run(GOLAY, 4.0, sampling=sampling, errors=60)
    counted, tried = (sources[0].draw(first + np.arange(50)).llr for first in (0, climb.FIRST_TRIAL_FRAME))
    assert not set(map(bytes, counted)) & set(map(bytes, tried))


def test_rare_errors_take_importance_sampling_and_meet_the_union_bound():
    common, rare = run(GOLAY, [2.0, 9.0])
    assert (common.sampling, rare.sampling) == ("plain", "importance")
    union = 759 * math.erfc(math.sqrt(8 * 0.5 * 10**0.9)) / 2
    assert rare.ml_fer_low < union < rare.fer_high < 1.2 * rare.ml_fer_low


def test_it_resumes_at_its_effort_and_a_finished_point_runs_nothing(short_lists, tmp_path, monkeypatch):
    path, [whole] = tmp_path / "run.csv", run(EBCH, 2.5, errors=150)
    run(EBCH, 2.5, errors=100, out=path)
    monkeypatch.setattr(climb.Climb, "run", None)
    for _ in range(2):
        assert counts(run(EBCH, 2.5, errors=150, out=path)[0]) == pytest.approx(counts(whole))
    assert len(read_results(path)) == 1


def test_a_point_that_runs_out_of_time_says_so_and_climbs_on_later(short_lists, tmp_path, monkeypatch):
    path = tmp_path / "run.csv"
    with monkeypatch.context() as patch:
        patch.setattr(limits.Limits, "climbing_seconds", -1.0)
        with pytest.warns(Notice, match=r"stays open at effort 3: only \d+% .* from .* More --seconds"):
            [first] = run(EBCH, 2.5, out=path)
        assert counts(run(EBCH, 2.5, out=path)[0]) == pytest.approx(counts(first))
    [later] = run(EBCH, 2.5, out=path)
    assert counts(later) == counts(run(EBCH, 2.5)[0])
    assert first.ml_fer_low < later.fer < first.fer_high and len(read_results(path)) == 2
    [line] = [line for line in plot(path).axes[0].lines if line.get_marker() == "o"]
    assert line.get_ydata() == pytest.approx([later.fer])


def test_a_point_has_a_limit_on_its_time_unless_the_user_sets_one(monkeypatch):
    monkeypatch.setattr(limits, "ML_SECONDS", 0.3)
    with pytest.warns(Notice, match="default limit of .* --seconds"):
        assert run(GOLAY, 30.0, channel="rayleigh")[0].stopped_by == "seconds"
    assert run(GOLAY, 30.0, channel="rayleigh", frames=3000)[0].stopped_by == "frames"


def test_the_plot_has_one_curve_in_a_band(short_lists):
    points = run(EBCH, [1.0, 2.0, 3.0], errors=30)
    points[1] = replace(points[1], effort=8)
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
def test_snr_still_brackets_it_where_the_decoder_is_far_from_ml(monkeypatch):
    truth = required_ebn0(EBCH, 0.01, ml=True, backend="cpu")
    monkeypatch.setattr(decoder_settings, "problem_for_efforts", lambda code: Problem(code, 2, 4))
    monkeypatch.setattr(decoder_settings, "effort_settings", lambda effort, code: EFFORTS[2].settings())
    monkeypatch.setattr(limits.Limits, "climbing_seconds", -1.0)
    found = required_ebn0(EBCH, 0.01, ml=True, backend="cpu")
    assert -math.inf < found.ebn0_low < truth.ebn0_db < found.ebn0_db - 0.1


@pytest.mark.parametrize("setting", [{"delta": 8}, {"effort": 3}, {"order": 2}, {"ranks": True}])
def test_the_decoders_settings_are_refused_beside_it(setting):
    with pytest.raises(InputError, match=f"ml chooses its own.*leave {next(iter(setting))} out"):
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
