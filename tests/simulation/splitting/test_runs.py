"""How a run with splitting is chosen, shared out, stopped and resumed."""

import threading
from functools import partial

import numpy as np
import pytest

from experiments.zoo.floors import beyond_radius, hard_decisions
from gpu_lcosd import InputError, Notice, load_code, plot, read_results, required_ebn0, simulate
from gpu_lcosd.results.point import tally_of
from gpu_lcosd.simulation.splitting import runner, stage

from ...cases import counts

CODE = load_code("hamming-7-4")
split = partial(simulate, CODE, sampling="splitting", decoder=hard_decisions, threads=1, errors=1)


@pytest.fixture(autouse=True)
def few_islands(monkeypatch):
    monkeypatch.setattr(runner, "FEWEST_ISLANDS", 8)


def test_a_point_is_the_same_in_any_curve_and_on_any_cores():
    deep, shallow, middle = split([12.0, 0.0, 10.5], threads=2)
    assert [each.ebn0_db for each in (deep, shallow, middle)] == [12, 0, 10.5]
    assert counts(middle) == counts(split(10.5)[0])
    for point in deep, shallow, middle:
        assert point.trusted and point.fer == pytest.approx(beyond_radius(0)(CODE, point.ebn0_db), rel=0.2)


def test_an_interrupted_run_keeps_its_finished_islands(tmp_path, monkeypatch):
    def interrupt(point, fraction):
        if (
            point.stopped_by == "running"
            and point.ebn0_db == 12
            and point.islands
            and point.islands.count(" ") == 4
        ):
            raise KeyboardInterrupt

    path, whole = tmp_path / "run.csv", split([11.0, 12.0])
    with pytest.raises(KeyboardInterrupt):
        split([11.0, 12.0], out=path, progress=interrupt)
    assert [(row.stopped_by, row.trusted) for row in read_results(path)] == [("interrupted", False)] * 2
    islands, run = set(), stage.Stage.run
    monkeypatch.setattr(stage.Stage, "run", lambda self, *rest: islands.add(self.island) or run(self, *rest))
    assert list(map(counts, split([11.0, 12.0], out=path))) == list(map(counts, whole))
    assert islands == {0, 5, 6, 7, 8, 9}  # the first shows that the decoder has not changed
    assert [counts(row) for row in read_results(path)] == [pytest.approx(counts(row)) for row in whole]


def test_a_change_that_shows_only_in_the_floor_starts_a_new_revision(tmp_path):
    def changed(llr):
        return (llr < 0) & ~((llr < 0) & (llr > -0.5) & (abs(llr).mean(axis=1, keepdims=True) > 30))

    split(12.0, decoder={"mine": hard_decisions}, out=tmp_path / "run.csv")
    with pytest.warns(Notice, match="starts afresh as revision 2"):
        [point] = split(12.0, decoder={"mine": changed}, out=tmp_path / "run.csv")
    assert point.revision == 2 and len(read_results(tmp_path / "run.csv")) == 2


def test_it_ends_at_min_fer_and_saves_the_deepest_failed_frames(tmp_path):
    points = split([9.0, 12.0, 40.0], min_fer=1e-4, save_errors=tmp_path / "failed.npy")
    llr, sent = np.load(tmp_path / "failed.npy"), np.load(tmp_path / "failed.sent.npy")
    assert [point.ebn0_db for point in points] == [9, 12] and len(llr) > points[1].frame_errors / 2
    assert ((llr < 0) != sent).any(axis=1).all() and np.median(abs(llr)) == pytest.approx(
        4 * CODE.rate * 10**1.2, rel=0.1
    )
    [line] = [line for line in plot(points).axes[0].lines if line.get_marker() == "o"]
    assert line.get_ydata() == pytest.approx([point.fer for point in points])


def test_a_point_that_no_island_reaches_in_time_has_no_estimate():
    with pytest.warns(Notice, match="could not be set up within 0.01 s"):
        [point] = split(24.0, seconds=0.01)
    assert np.isnan(point.fer) and point.stopped_by == "seconds"


def test_auto_and_snr_take_it_where_plain_frames_would_not_do():
    common, rare, rarer = split([6.0, 14.0, 14.5], sampling="auto")
    assert [point.sampling for point in (common, rare, rarer)] == ["plain", "splitting", "splitting"]
    found = required_ebn0(CODE, 1e-8, decoder=hard_decisions, threads=1)
    assert beyond_radius(0)(CODE, found.ebn0_low) > 1e-8 > beyond_radius(0)(CODE, found.ebn0_high)
    assert found.trusted and found.ebn0_high - found.ebn0_low < 0.2


def test_a_random_decoder_is_refused_and_auto_gives_it_plain_frames():
    def dithered(llr):
        return llr + np.random.default_rng().normal(size=llr.shape) < 0

    with pytest.raises(InputError, match="gave other bits for the same frames"):
        split(12.0, decoder=dithered)
    assert split(16.0, decoder=dithered, sampling="auto", frames=100)[0].sampling == "plain"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channel": lambda words, ebn0_db, rng: rng.normal(1 - 2.0 * words)}, "cannot run on your channel"),
        ({"decoder": None, "ranks": True}, "cannot count erasures or ranks"),
    ],
)
def test_what_it_cannot_measure_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        split(5.0, **options)


def test_a_decoder_that_does_not_pickle_runs_on_one_core():
    lock = threading.Lock()
    with pytest.warns(Notice, match="does not pickle"):
        [point] = split(8.0, decoder={"locked": lambda llr: lock and llr < 0}, threads=2)
    assert tally_of(point).islands == tally_of(split(8.0)[0]).islands


def test_the_command_shows_what_is_not_ruled_out(lcosd):
    printed = lcosd("simulate hamming-7-4 --ebn0 25 --channel rayleigh --ml --sampling splitting --threads 1")
    header, row = (line.split() for line in printed.out.splitlines()[-2:])
    assert float(row[header.index("unseen_floor")]) > float(row[header.index("fer")]) > 0
