"""`required_ebn0` and `lcosd snr`, against codes whose FER has a closed form."""

import json

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import ndtri

from gpu_lcosd import Code, InputError, Notice, read_results, required_ebn0, simulate, weight_spectrum
from gpu_lcosd._util.clock import OutOfTime
from gpu_lcosd.simulation.sampling import importance

REPETITION = Code.from_generator([[1] * 5])


def exact_ebn0(fer):
    """A repetition code gains nothing: its FER is Q(sqrt(2 Eb/N0))."""
    return 10 * np.log10(ndtri(fer) ** 2 / 2)


@pytest.mark.long(but=range(3))
@pytest.mark.parametrize("fer", [0.3, 1e-2, 1e-6, 1e-30])
def test_it_finds_the_closed_forms_answer(fer):
    found = required_ebn0(REPETITION, fer, backend="cpu")
    assert found.trusted and found.ebn0_low < exact_ebn0(fer) < found.ebn0_high
    assert (
        found.points[0].ebn0_db < found.ebn0_low < found.ebn0_db < found.ebn0_high < found.points[1].ebn0_db
    )


@pytest.mark.long
def test_the_interval_covers_the_truth():
    """At 95%, over 6 misses in 60 have a chance of 3%."""
    runs = [
        required_ebn0(REPETITION, 0.01, errors=50, sampling="plain", seed=seed, backend="cpu")
        for seed in range(60)
    ]
    assert sum(run.ebn0_low < exact_ebn0(0.01) < run.ebn0_high for run in runs) >= 54
    assert np.mean([run.ebn0_db for run in runs]) == pytest.approx(exact_ebn0(0.01), abs=0.06)


@pytest.mark.long
def test_an_error_floor_far_from_the_first_guess():
    found = required_ebn0("polar-64-42", 1e-10, backend="cpu")
    assert found.ebn0_high - found.ebn0_low < 0.06
    assert weight_spectrum("polar-64-42", 2).union_bound(found.ebn0_db) == pytest.approx(1e-10, rel=0.1)


@pytest.mark.long
def test_the_command_takes_lists_and_saves_its_points(lcosd):
    command = (
        "snr golay-24-12 hamming-15-11 --fer 1e-2,1e-3 --delta 0 --max-list 1,64 --errors 300 --out run.csv"
    )
    captured = lcosd(f"{command} --format json")
    rows = json.loads(captured.out)
    assert len(rows) == 8 and captured.err.count("far from ML") == 1
    assert list(rows[0])[:5] == ["code", "fer", "ebn0_db", "ebn0_low", "ebn0_high"]
    row = rows[1]
    [point] = simulate(
        row["code"], row["ebn0_db"], delta=0, max_list=row["max_list"], errors=2000, seed=1, backend="cpu"
    )
    assert point.fer == pytest.approx(row["fer"], rel=0.15)
    saved = len(read_results("run.csv"))
    assert "max_list" in lcosd(command).out and len(read_results("run.csv")) == saved


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fer": 0}, "fer must be at least"),
        ({"fer": 0.6}, "by guessing"),
        ({"ebn0_db": 3}, "chooses its own points"),
        ({"delta": [1, 2]}, "one value"),
        ({"fer": 1e-9, "frames": 1000, "sampling": "plain"}, "raise the limits"),
    ],
)
def test_what_cannot_be_found_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        required_ebn0(REPETITION, backend="cpu", **options)


def exact_on_the_bsc(fer):
    """The Golay code is perfect: it fails with four flips or more."""
    crossover = optimize.brentq(lambda p: stats.binom.sf(3, 23, p) - fer, 1e-9, 0.5)
    return 10 * np.log10(ndtri(crossover) ** 2 / 2 * 23 / 12)


@pytest.mark.long(but=[0])
@pytest.mark.parametrize(("fer", "errors"), [(0.1, 100_000), (0.5, 100_000), (0.01, 20_000)])
def test_the_interval_takes_in_the_error_of_interpolating(fer, errors):
    found = required_ebn0("golay-23-12", fer, channel="bsc", stop="trivial", errors=errors, backend="cpu")
    assert found.ebn0_low < exact_on_the_bsc(fer) < found.ebn0_high < found.ebn0_low + 0.05


@pytest.mark.long
def test_the_interval_covers_a_curve_that_bends():
    """At 95%, over 12 misses in 150 have a chance of 4%."""
    runs = [required_ebn0("golay-23-12", 0.1, channel="bsc", seed=seed, backend="cpu") for seed in range(150)]
    assert sum(run.ebn0_low < exact_on_the_bsc(0.1) < run.ebn0_high for run in runs) >= 138


@pytest.mark.parametrize("settings", [{}, {"seconds": None}, {"seconds": 5}])
def test_ml_that_cannot_be_set_up_leaves_its_bracket_open(monkeypatch, lcosd, settings):
    def out_of_time(*_):
        raise OutOfTime

    monkeypatch.setattr(importance, "run_pilot", out_of_time)
    with pytest.warns(Notice, match="could not be set up within (60|5) s.*stays open"):
        found = required_ebn0("golay-24-12", 1e-9, ml=True, backend="cpu", **settings)
    assert (found.ebn0_low, found.ebn0_high, found.trusted) == (-np.inf, np.inf, False)
    for layout in "table", "json", "csv":
        assert "stays open" in lcosd(f"snr golay-24-12 rm-16-5 --fer 1e-9 --ml --format {layout}").err
    with pytest.raises(InputError, match="could not be set up"):
        required_ebn0("golay-24-12", 1e-9, backend="cpu", seconds=5)
