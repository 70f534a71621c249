"""Limits on time and on size. `python -m experiments limits` has their times and memory."""

import itertools
import math
from functools import partial

import numpy as np
import pytest

from gpu_lcosd import InputError, Notice, load_code, plot, read_results, required_ebn0, simulate
from gpu_lcosd._util import clock
from gpu_lcosd.codes.files import oversize, text
from gpu_lcosd.simulation.sampling import importance

from ..cases import counts

run = partial(simulate, backend="cpu")


@pytest.fixture
def slow_pilot(monkeypatch):
    """To the clock that limits the setting up, a pilot starts after 1,000 s."""
    now, run_pilot = [0.0], importance.run_pilot

    def late(*arguments):
        now[0] += 1000
        return run_pilot(*arguments)

    monkeypatch.setattr(clock, "perf_counter", lambda: now[0])
    monkeypatch.setattr(importance, "run_pilot", late)


@pytest.mark.parametrize("sampling", ["importance", "auto"])
def test_a_point_that_is_not_set_up_in_time_says_so_and_stores_nothing(tmp_path, sampling):
    with pytest.warns(Notice, match="5 dB could not be set up within 1e-06 s, so it has no estimate"):
        [point] = run("polar-1024-512", 5, sampling=sampling, seconds=1e-6, out=tmp_path / "run.csv")
    assert (point.frames, point.trusted, point.stopped_by) == (0, False, "seconds")
    assert math.isnan(point.fer) and math.isnan(point.ber) and (point.fer_low, point.fer_high) == (0, 1)
    assert not (tmp_path / "run.csv").exists()


def test_the_other_points_go_on_and_plot(slow_pilot):
    with pytest.warns(Notice, match="7 dB could not be set up"):
        points = run("golay-24-12", [7, 1], sampling="auto", errors=10, seconds=900, min_fer=1e-3)
    assert [point.frame_errors for point in points] == [0, 10]
    assert plot(points, ml_bound=False).axes[0].lines[0].get_xdata().tolist() == [1]


def test_setting_up_counts_toward_a_rows_seconds_and_changes_no_frame(slow_pilot):
    [point] = run("golay-24-12", 7, sampling="importance", errors=100, seconds=1e6)
    assert point.seconds == 1000
    assert counts(point) == counts(run("golay-24-12", 7, sampling="importance", errors=100)[0])


def test_a_saved_row_stays_if_there_is_no_time_to_set_it_up_again(slow_pilot, tmp_path):
    options = {"sampling": "importance", "out": tmp_path / "run.csv"}
    run("golay-24-12", 7, errors=100, **options)
    [saved] = read_results(options["out"])
    with pytest.warns(Notice, match="its saved row is not added to"):
        [point] = run("golay-24-12", 7, seconds=1900, **options)
    assert (point.frames, point.weight_sums, point.seconds) == (
        saved.frames,
        saved.weight_sums,
        saved.seconds,
    )


def test_the_commands_with_no_time_to_set_up(lcosd):
    command = "simulate ebch-128-64 --ebn0 5 --sampling auto --seconds 1e-6"
    out, err = lcosd(command)
    assert out == "" and "could not be set up" in err
    assert "no point has an estimate" in lcosd(f"{command} --plot fer.png", status=2).err
    with pytest.raises(InputError, match="could not be set up within 1e-06 s"):
        required_ebn0("ebch-128-64", 1e-9, seconds=1e-6, backend="cpu")


LAYOUTS = {
    "spaces": lambda row, height: (" ".join(row) + "\n") * height,
    "packed": lambda row, height: "# H\n" + (row + "\r\n") * height,
    "floats": lambda row, height: (" ".join(f"{bit}.000e+00" for bit in row) + "\n") * height,
    "pandas": lambda row, height: "".join(
        f"{label},{','.join(cells)}\n"
        for label, cells in [("", map(str, range(len(row)))), *((i, row) for i in range(height))]
    ),
    "python": lambda row, height: "H = [" + ",\n".join([f"[{', '.join(row)}]"] * height) + "]",
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("height", "width", "transposed", "cause"),
    [
        (400, 8000, None, "a row has over 1024 entries"),
        (2, 400_000, None, "a row has over 1024 entries"),
        (2000, 200, True, "over 1024 rows"),
        (70_000, 4, None, "over 65536 rows"),
    ],
)
def test_a_text_matrix_is_refused_by_its_first_rows(
    read, monkeypatch, layout, height, width, transposed, cause
):
    monkeypatch.delattr(text, "read_rows")
    with pytest.raises(InputError, match=f"too large: .*{cause}"):
        read(LAYOUTS[layout]("01" * (width // 2), height).encode(), transposed=transposed)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.filterwarnings("ignore::gpu_lcosd.Notice")
def test_the_longest_code_gets_past_that_check(read, monkeypatch, layout, transposed):
    monkeypatch.setattr(oversize, "HEAD_CHARACTERS", 3001)
    content = LAYOUTS[layout]("1101", 1024) if transposed else LAYOUTS[layout]("1" * 1024, 4)
    assert read(content.encode(), transposed=transposed).n == 1024


@pytest.mark.parametrize(
    "command",
    [
        "simulate ebch-128-64 --ebn0 0:0.001:9.999 --max-list 1:10000 --delta 0:11 --order 0:9",
        "snr ebch-128-64 --fer 0.0001:0.0001:0.9999,0.5 --max-list 1:10000 --delta 0:11 --order 0:9",
    ],
)
def test_crossed_lists_are_refused_before_they_are_crossed(lcosd, command):
    assert "points (12 delta x 10000 max_list" in lcosd(command, status=2).err


def test_other_sweeps_that_are_too_large(lcosd):
    assert (
        "1e+08 points" in lcosd("predict golay-24-12 --ebn0 0:0.001:9.999 --max-list 1:10000", status=2).err
    )
    assert "over 200,000 values" in lcosd(f"simulate golay-24-12 --ebn0 {'1:9999,' * 50}1", status=2).err
    for endless in itertools.count(), range(10**12), np.broadcast_to(1.0, 10**12):
        with pytest.raises(InputError, match="at most 1,000,000 values"):
            run(load_code("golay-24-12"), endless)


def test_too_many_samples_are_reported_as_given(lcosd):
    assert "got 1000000000000\n" in lcosd("predict ebch-128-64 --ebn0 2 --samples 1e12", status=2).err
