"""Results files: resuming, kills, and what other programs do to a CSV."""

import csv
import errno
import io
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas
import pytest
from scipy import stats

from gpu_lcosd import Decoder, InputError, Notice, load_code, read_results, simulate
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.backends.settings import Rule, Settings
from gpu_lcosd.channels import Awgn
from gpu_lcosd.plots.sources import curves_of
from gpu_lcosd.results.table import format_csv

from ..cases import LCOSD, counts, noise

GOLAY = load_code("golay-24-12")
VERSION_1 = Path(__file__).parents[1] / "data" / "results-v1.csv"
TILTED = {"sampling": "importance", "stop": 1.5, "ranks": True}
run = partial(simulate, GOLAY, backend="cpu")


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(VERSION_1, tmp_path / "run.csv"))


def counts_before_version_8(point):
    """A row begun earlier lacks these sums for its first frames, so it must not report them."""
    return counts(point) | dict.fromkeys(
        ["ber_low", "ber_high", "code_ber", "squared_bit_errors", "code_bit_errors"]
    )


def assert_goes_on_as_one_run(path):
    assert [p.frame_errors for p in read_results(path)[:2]] == [30, 30]
    seen = []
    [resumed] = run(2, errors=90, out=path, progress=lambda point, _: seen.append(point.frames))
    assert seen[0] > 0 and counts(resumed) == counts_before_version_8(run(2, errors=90)[0])
    assert len(read_results(path)) == 3


def test_a_version_1_file_opens_and_goes_on(path):
    before = pandas.read_csv(VERSION_1).drop(columns="format_version")
    after = pandas.read_csv(io.StringIO(format_csv(read_results(path))))
    before["trusted"] *= before["sampling"] == "plain"
    pandas.testing.assert_frame_equal(after.iloc[:, : before.shape[1]], before, check_exact=True)
    assert set(after["channel"]) == {"awgn"}
    assert_goes_on_as_one_run(path)
    assert os.listdir(path.parent) == ["run.csv"]


def opened_whole(version, tmp_path):
    path = Path(shutil.copy(VERSION_1.with_name(f"results-v{version}.csv"), tmp_path))
    before = pandas.read_csv(path, dtype=str).drop(columns="format_version")
    after = pandas.read_csv(io.StringIO(format_csv(read_results(path))), dtype=str)
    before.loc[(before["sampling"] == "importance") & (before["noise_version"] == "1"), "trusted"] = "0"
    pandas.testing.assert_frame_equal(after[before.columns], before)
    return path


def test_a_version_5_file_opens_and_goes_on(tmp_path):
    path = opened_whole(5, tmp_path)
    for link in {"channel": "rayleigh", "quantize": (3, 1.5)}, {"channel": "bsc"}:
        assert counts(run(2, errors=90, out=path, **link)[0]) == counts_before_version_8(
            run(2, errors=90, **link)[0]
        )
    assert len(read_results(path)) == 2


def test_a_version_4_file_opens_and_goes_on(tmp_path):
    path = opened_whole(4, tmp_path)
    for settings in {"order": 1}, {"backend": "serial", "list_algorithm": "tfpt"}:
        assert counts(run(2, errors=90, out=path, **settings)[0]) == counts_before_version_8(
            run(2, errors=90, **settings)[0]
        )
    assert len(read_results(path)) == 2


def test_each_program_has_rows_of_its_own(tmp_path):
    """Otherwise a run would print another's speed, and not run at all."""
    programs = [(backend, name) for backend in ("reference", "serial") for name in ("slva", "tfpt")]
    for backend, name in [*programs, ("cpu", None), ("serial", None)]:
        [point] = run(2, frames=20, out=tmp_path / "run.csv", backend=backend, list_algorithm=name)
        assert point.backend == backend
    saved = [(point.implementation, point.list_algorithm) for point in read_results(tmp_path / "run.csv")]
    assert saved == [*programs, ("kernels", None)]


def test_an_earlier_versions_row_of_the_reference_goes_on_with_the_default_list_algorithm(path):
    path.write_text(path.read_text().replace(",integer,", ",float64,"))
    before = read_results(path)[0]
    assert (before.implementation, before.list_algorithm) == ("reference", "slva")
    assert run(before.ebn0_db, errors=30, out=path, backend="reference")[0].seconds == before.seconds


def test_a_version_3_file_opens_and_its_row_with_retries_is_not_added_to(tmp_path):
    path, settings = opened_whole(3, tmp_path), {"delta": 2, "max_list": 2, "erase_above": 0.1}
    [old] = read_results(path)
    [new] = run(2, errors=200, out=path, **settings)
    assert counts(new) == counts(run(2, errors=200, **settings)[0])
    assert read_results(path)[0] == old and len(read_results(path)) == 2
    curves, _ = curves_of(path, "fer", esn0=False, among_others=False)
    assert [curve.marks[0].value for curve in curves] == pytest.approx([old.fer, new.fer])
    assert "0.1.0" in curves[0].label
    pandas.read_csv(path, dtype=str).assign(erasures=0).to_csv(path, index=False)
    with pytest.raises(InputError, match="contradict"):
        read_results(path)


def test_a_version_2_file_opens_and_goes_on(tmp_path):
    path = opened_whole(2, tmp_path)
    old = read_results(path)[1]
    with pytest.warns(Notice, match="7 dB starts afresh"):
        resumed = run([2, 7], errors=200, sampling="auto", out=path)
    plain, weighted = run([2, 7], errors=200, sampling="auto")
    assert list(map(counts, resumed)) == [counts_before_version_8(plain), counts(weighted)]
    assert [point.noise_version for point in read_results(path)] == [1, 1, 3]
    assert read_results(path)[1] == old


def test_a_row_of_the_earlier_mixture_is_drawn_until_there_is_a_new_one():
    old = read_results(VERSION_1.with_name("results-v2.csv"))[1]
    assert not old.trusted
    [new] = run(7, errors=60, sampling="importance")
    narrow = replace(old, fer_low=old.fer, fer_high=old.fer)
    for points, shown in ([old], old), ([narrow, new], new), ([old, replace(new, trusted=False)], new):
        [curve], _ = curves_of(points, "fer", esn0=False, among_others=False)
        assert [mark.value for mark in curve.marks] == [shown.fer]


def test_earlier_rows_get_a_lower_limit_for_ml():
    plain, weighted = read_results(VERSION_1.with_name("results-v2.csv"))
    assert plain.ml_fer_low == pytest.approx(stats.beta.ppf(0.025, 60, 1408 - 60 + 1), rel=1e-8)
    assert 0.7 * weighted.ml_fer < weighted.ml_fer_low <= weighted.fer_low


def test_a_version_6_file_opens_and_goes_on(tmp_path):
    path = opened_whole(6, tmp_path)
    with pytest.warns(Notice, match="at 7 dB starts afresh"):
        [plain, weighted] = run([2, 7], errors=200, sampling="auto", out=path)
    assert counts(plain) == counts_before_version_8(run(2, errors=200)[0])
    assert counts(weighted) == counts(run(7, errors=200, sampling="importance")[0])
    assert len(read_results(path)) == 3


def test_a_version_7_file_opens_and_goes_on(tmp_path):
    def sign(llr):
        return llr < 0, {"flips": (llr < 0).sum(axis=1)}

    path, sign.parameters = opened_whole(7, tmp_path), {"threshold": 0.0, "rule": "sign"}
    for options in {"ebn0_db": 6, "decoder": sign}, {"crossover": 0.1}, {"ebn0_db": 4, "channel": "qam16"}:
        assert counts(run(errors=90, out=path, **options)[0]) == counts_before_version_8(
            run(errors=90, **options)[0]
        )
    assert len(read_results(path)) == 3


def test_a_version_8_file_opens_and_goes_on(tmp_path):
    path = opened_whole(8, tmp_path)
    assert counts(run(2, ml=True, errors=200, out=path)[0]) == counts(run(2, ml=True, errors=200)[0])
    _, still_open, split = read_results(path)
    assert counts(run(7, sampling="splitting", errors=1, out=path)[0]) == pytest.approx(counts(split))
    assert still_open.ml_share < 0.9 and still_open.fer_high > still_open.most_fer > 2 * still_open.fer


@pytest.mark.parametrize(
    ("name", "cell", "cause"),
    [
        ("parameters", '{"a": [1]}', "JSON object"),
        ("parameters", "a=1", "JSON object"),
        ("counters", '{"a": 1.5}', "whole numbers"),
        ("checksums", "sum:12", "checksums is damaged"),
        ("decoder", "", "decoder is empty"),
        ("delta", "", "delta is empty"),
        ("k", "0", "out of range"),
    ],
)
def test_a_damaged_cell_of_version_7_is_refused(tmp_path, name, cell, cause):
    path = tmp_path / "run.csv"
    path.write_text(with_cell(name, cell)(VERSION_1.with_name("results-v7.csv").read_text()))
    with pytest.raises(InputError, match=f"line 3.*{cause}"):
        read_results(path)


def test_earlier_rows_get_their_decoders_name_and_their_crossover():
    assert [row.decoder for row in read_results(VERSION_1.with_name("results-v4.csv"))] == ["osd", "lc-osd"]
    faded, hard = read_results(VERSION_1.with_name("results-v5.csv"))
    assert (faded.crossover, hard.crossover) == (None, pytest.approx(stats.norm.sf(10**0.1), rel=1e-4))


@pytest.mark.parametrize("version", range(1, 9))
def test_a_file_of_each_version_plots_all_its_places(version):
    path = VERSION_1.with_name(f"results-v{version}.csv")
    curves, _ = curves_of(path, "fer", esn0=False, among_others=False)
    assert sorted(mark.value for curve in curves for mark in curve.marks) == pytest.approx(
        sorted(pandas.read_csv(path)["fer"]), rel=1e-8
    )


def test_a_row_with_retries_is_never_extended(tmp_path):
    [old] = run(2, errors=20)
    (path := tmp_path / "run.csv").write_text(format_csv([replace(old, retries=4)]))
    run(2, errors=50, out=path)
    assert [(row.retries, row.frame_errors) for row in read_results(path)] == [(4, 20), (0, 50)]


def test_rows_of_the_single_tilt_are_kept_beside_those_of_the_mixture(path):
    [old] = [point for point in read_results(path) if point.rho]
    [new] = run(5, out=path, **TILTED)
    assert counts(new) == counts(run(5, **TILTED)[0])
    assert [point for point in read_results(path) if point.rho] == [old]


def as_spreadsheet(text, delimiter=",", decimal=".", encoding="utf-8"):
    """Numbers cut to six digits, with a capital E, and Windows line ends."""

    def cell(value):
        try:
            return value if value.isdigit() else f"{float(value):.6G}".replace(".", decimal)
        except ValueError:
            return value

    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows([map(cell, row) for row in csv.reader(io.StringIO(text))])
    return (out.getvalue() + delimiter * 5).encode(encoding)


@pytest.mark.parametrize(
    "save",
    [
        as_spreadsheet,
        partial(as_spreadsheet, delimiter=";", decimal=",", encoding="utf-8-sig"),
        partial(as_spreadsheet, delimiter="\t", encoding="utf-16"),
        lambda text: pandas.read_csv(io.StringIO(text)).iloc[:, ::-1].to_csv().encode(),
        lambda text: (text + text).encode(),
        lambda text: (text + format_csv(read_results(VERSION_1))).encode(),
    ],
)
def test_a_file_that_was_saved_again_goes_on(path, save):
    path.write_bytes(save(path.read_text()))
    assert_goes_on_as_one_run(path)


def test_a_users_own_column_is_kept(path):
    pandas.read_csv(path).assign(remark=["a", "b, c", ""]).to_csv(path, index=False)
    run([2, 3], errors=40, out=path)
    assert pandas.read_csv(path)["remark"].fillna("").tolist() == ["a", "b, c", "", ""]


def test_a_users_column_survives_a_later_version_that_takes_its_name(path):
    pandas.read_csv(path).assign(Channel=["lab", "field", "lab"]).to_csv(path, index=False)
    assert_goes_on_as_one_run(path)
    saved = pandas.read_csv(path)
    assert saved["user_Channel"].tolist() == ["lab", "field", "lab"]
    assert saved["channel"].tolist() == ["awgn"] * 3


def with_cell(name, value):
    def edit(text):
        table = pandas.read_csv(io.StringIO(text), dtype=str)
        table.loc[1, name] = value
        return table.to_csv(index=False)

    return edit


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: "snr,ber\n1,0.1\n", "not a results file"),
        (lambda text: "\0\1\2", "not a results file"),
        (lambda text: text[:-30], "line 4: it has"),
        (lambda text: text.replace(",seed,", ",sed,"), "seed is missing"),
        (with_cell("frames", "1.23457E+11"), "line 3: frames .* a spreadsheet has rounded it"),
        (with_cell("frames", "2,295"), "thousands"),
        (with_cell("frames", "99999"), "edited"),
        (with_cell("frame_errors", "many"), "must be a number"),
        (with_cell("searches", ""), "missing"),
        (with_cell("format_version", "99"), "upgrade"),
        (with_cell("format_version", "2"), "channel is missing"),
    ],
)
def test_a_file_that_cannot_go_on_is_refused_and_left_alone(path, edit, cause):
    path.write_text(edit(path.read_text()))
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        run(2, out=path)
    assert path.read_bytes() == before


def test_other_settings_add_rows_and_a_finished_run_adds_nothing(path):
    before = path.read_bytes()
    run([1, 2], errors=30, out=path)
    assert [p.frame_errors for p in run([1, 2], errors=10, out=path)] == [30, 30]
    assert path.read_bytes().replace(b"\r", b"").count(b"\n") == before.count(b"\n")
    for change in {"seed": 1}, {"delta": 4}, {"max_list": 9}, {"stop": "trivial"}, {"backend": "reference"}:
        run(1, errors=5, out=path, **change)
    simulate(replace(load_code("random-24-12"), name=GOLAY.name), 1, errors=5, out=path, backend="cpu")
    assert pandas.read_csv(path)["frame_errors"].tolist()[3:] == [5] * 6


def test_two_runs_on_one_seed_are_never_counted_as_independent(path, tmp_path):
    [longer] = run(2, errors=50, out=tmp_path / "other.csv")
    merged = [point for point in read_results(path, tmp_path / "other.csv") if point.ebn0_db == 2]
    assert [point.frames for point in merged] == [longer.frames]


@pytest.mark.parametrize("name", ["=1+1", "-2", "@x", "96.33", "1e5", "mar-5", "TRUE", "'a", 'a,"b"'])
def test_a_codes_name_stays_text(tmp_path, name):
    simulate(replace(GOLAY, name=name), 0, errors=1, out=tmp_path / "run.csv", backend="cpu")
    [cell] = pandas.read_csv(tmp_path / "run.csv")["code"]
    assert cell == ("'" if "," not in name else "") + name
    assert read_results(tmp_path / "run.csv")[0].code == name


def test_a_second_writer_is_refused(path):
    def intrude(point, fraction):
        with pytest.raises(InputError, match="another run is writing"):
            run(1, out=path)

    run(2, errors=31, out=path, progress=intrude)
    assert read_results(path)[1].frame_errors == 31


def test_a_full_disk_leaves_the_old_file(path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"cannot write .*No space left"):
        run(3, out=path)
    assert path.read_bytes() == VERSION_1.read_bytes()
    assert os.listdir(path.parent) == ["run.csv"]


def test_counters_pass_two_to_the_32(tmp_path):
    [point] = run(0, frames=1000)
    start = 2**32 - 500
    (tmp_path / "run.csv").write_text(
        format_csv([replace(point, frames=start, frame_errors=start, searches=2**40, fer=1.0)])
    )
    [resumed] = run(0, frames=2**32 + 500, out=tmp_path / "run.csv")
    backend = CpuBackend(Problem(GOLAY, 8, 2**14))
    added = backend.decode(noise(GOLAY, Awgn.at(GOLAY, 0, 0), 1000, start), Settings(Rule.DAI))
    assert resumed.frame_errors == start + added.codewords.any(axis=1).sum()
    assert read_results(tmp_path / "run.csv")[0].searches == 2**40 + int(added.searches.sum())


def test_failed_frames_are_saved_once_and_fail_again(tmp_path):
    files = {"out": tmp_path / "run.csv", "save_errors": tmp_path / "failed.npy"}
    run([2, 3], errors=10, **files)
    files["out"].unlink()
    points = run([2, 3], errors=25, **files)
    replayed = Decoder(GOLAY, backend="cpu").decode(np.load(files["save_errors"]))
    assert replayed.codewords.any(axis=1).tolist() == [True] * 50
    assert replayed.messages.sum() == sum(point.bit_errors for point in points)
    with pytest.raises(InputError, match="holds no failed frames"):
        run(2, save_errors=files["out"])


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def saved_frames(path):
    return sum(point.frames for point in read_results(path)) if path.exists() else 0


@pytest.mark.long(but=[0])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_leaves(tmp_path, number):
    path = tmp_path / "run.csv"
    command = [
        *LCOSD,
        "simulate",
        "golay-24-12",
        "--ebn0",
        "4",
        "--frames",
        "1e12",
        "--backend",
        "cpu",
        "--out",
        path,
    ]
    restore = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores Ctrl-C
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=restore
    ) as process:
        try:
            wait_until(lambda: saved_frames(path))
            process.send_signal(number)
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    [point] = read_results(path)
    assert (process.returncode, point.stopped_by) == (128 + number, "interrupted")
    assert str(point.frames) in out and "Traceback" not in err
    assert point.frame_errors == run(4, frames=point.frames)[0].frame_errors


# Saves after every batch and slows itself down, so that a kill often lands within a save.
HURRIED = """
import sys, time
from gpu_lcosd import simulate
from gpu_lcosd.io import files
from gpu_lcosd.results import file
file.SAVE_PERIOD, files.TURN_SECONDS = 0, 0.3
simulate("golay-24-12", [3, 4], errors=3000, backend="cpu", batch_size=997, out=sys.argv[1],
         save_errors=sys.argv[2], threads=int(sys.argv[3]), progress=lambda *_: time.sleep(0.001))
"""


@pytest.mark.long
def test_twenty_kills_lose_and_repeat_no_frame(tmp_path):
    path, failed, chance = tmp_path / "run.csv", tmp_path / "failed.npy", random.Random(0)
    for _ in range(20):
        before = saved_frames(path)
        with subprocess.Popen(
            [sys.executable, "-c", HURRIED, path, failed, str(chance.randint(1, 4))]
        ) as process:
            try:
                wait_until(lambda: saved_frames(path) > before)  # noqa: B023
                time.sleep(chance.random() * 0.05)
            finally:
                process.kill()
        assert process.returncode == -signal.SIGKILL
    resumed = run([3, 4], errors=3000, out=path, save_errors=failed)
    assert list(map(counts, resumed)) == list(map(counts, run([3, 4], errors=3000)))
    assert np.load(failed).shape == (6000, 24)
    assert sorted(os.listdir(tmp_path)) == ["failed.npy", "run.csv"]
