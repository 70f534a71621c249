"""The faults of a cluster's file systems, and names that trip other programs."""

import csv
import errno
import fcntl
import io
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import replace

import numpy as np
import pytest

from gpu_lcosd import InputError, Notice, load_code, read_results, save_code, simulate
from gpu_lcosd.io import files
from gpu_lcosd.results import file

from ..cases import LCOSD, counts

GOLAY = load_code("golay-24-12")


def run(ebn0_db, **options):
    return simulate(GOLAY, ebn0_db, **{"errors": 50, "batch_size": 200, "backend": "cpu"} | options)


@pytest.fixture
def out(tmp_path, monkeypatch):
    """A results file that is saved after every batch, on a node with locks of its own."""
    monkeypatch.setattr(file, "SAVE_PERIOD", 0)
    monkeypatch.setattr(file, "SAVING_SHARE", np.inf)
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    return tmp_path / "run.csv"


def once_under_way(action):
    """A progress callback."""
    waiting = [action]
    return lambda point, fraction: point.frames and waiting and waiting.pop()()


def failing_replace(monkeypatch, number, should_fail):
    """`should_fail` takes the call's number, from 1."""
    real, calls = os.replace, []

    def fake(source, target):
        calls.append(target)
        if should_fail(len(calls)):
            raise OSError(number, os.strerror(number))
        real(source, target)

    monkeypatch.setattr(os, "replace", fake)


def test_two_runs_that_no_lock_keeps_apart_lose_no_row(out):
    failed = out.with_name("failed.npy")
    other = once_under_way(lambda: (run(1, out=out, save_errors=failed), run(3, errors=80, out=out)))
    with pytest.warns(Notice, match="something else has written"):
        run([2, 3], out=out, save_errors=failed, progress=other)
    expected = [*run([1, 2]), *run(3, errors=80)]
    saved = sorted(read_results(out), key=lambda point: point.ebn0_db)
    assert [(p.frames, p.searches) for p in saved] == [(p.frames, p.searches) for p in expected]
    assert len(np.unique(np.load(failed), axis=0)) == len(np.load(failed)) == 100
    assert sorted(os.listdir(out.parent)) == ["failed.npy", "run.csv"]


def test_a_shorter_run_of_the_same_point_does_not_replace_a_longer(out):
    with pytest.warns(Notice, match="something else"):
        [own] = run(3, out=out, progress=once_under_way(lambda: run(3, errors=80, out=out)))
    assert (own.frame_errors, read_results(out)[0].frame_errors) == (50, 80)


def test_rows_that_were_overwritten_after_the_last_checkpoint_come_back(out):
    run(1, out=out)
    stale = out.read_bytes()
    with pytest.warns(Notice, match="something else"):
        run(2, out=out, progress=lambda point, _: point.stopped_by == "errors" and out.write_bytes(stale))
    assert [point.ebn0_db for point in read_results(out)] == [1, 2]


NODE = """
import fcntl, sys
from gpu_lcosd import simulate
from gpu_lcosd.results import file
fcntl.flock, file.SAVE_PERIOD, file.SAVING_SHARE = lambda *_: None, 0, 1e9
print(flush=True)
input()
simulate("golay-24-12", range(-20, 2), errors=20, seed=int(sys.argv[1]), batch_size=30, backend="cpu",
         threads=1, out="run.csv", save_errors="failed.npy")
"""


@pytest.mark.long
def test_four_processes_that_save_all_the_time_lose_no_row_and_no_frame(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    nodes = [
        subprocess.Popen([sys.executable, "-c", NODE, str(seed)], cwd=tmp_path, **pipes) for seed in range(4)
    ]
    for node in nodes:
        node.stdout.readline()
    for node in nodes:
        print(file=node.stdin, flush=True)
    messages = [node.communicate(timeout=300)[1] for node in nodes]
    assert [node.returncode for node in nodes] == [0] * 4, messages
    assert [point.frame_errors for point in read_results(tmp_path / "run.csv")] == [20] * 88
    assert len(np.unique(np.load(tmp_path / "failed.npy"), axis=0)) == 20 * 88


@pytest.mark.parametrize("number", [errno.EIO, errno.ESTALE, errno.ENOSPC])
def test_failed_checkpoints_do_not_end_the_run(out, monkeypatch, number):
    failing_replace(monkeypatch, number, lambda call: call in (3, 4, 5, 8))
    with pytest.warns(Notice, match="the run goes on") as notes:
        [point] = run(3, out=out)
    assert len(notes) == 2 and counts(point) == counts(run(3)[0])
    assert read_results(out)[0].frames == point.frames and os.listdir(out.parent) == ["run.csv"]


@pytest.mark.filterwarnings("ignore:.*the run goes on")
@pytest.mark.parametrize("has_patience", [False, True])
def test_saves_that_keep_failing_end_the_run_and_leave_its_rows_elsewhere(out, monkeypatch, has_patience):
    monkeypatch.setattr(file, "MOST_PATIENCE", 1e9 * has_patience)
    failing_replace(monkeypatch, errno.EIO, lambda call: call > 3)
    with pytest.raises(InputError, match=r"cannot write.*the rows are in") as failure:
        run(3, out=out)
    [kept], [rescued] = map(read_results, [out, re.search(r"are in (\S+),", str(failure.value))[1]])
    assert 0 < kept.frames < rescued.frames and (rescued.frame_errors == 50) == has_patience


def test_a_folder_that_vanishes_leaves_the_rows_in_the_temporary_one(out, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(out.parent))
    (folder := out.parent / "mounted").mkdir()
    with pytest.warns(Notice), pytest.raises(InputError, match="the rows are in"):
        run(3, out=folder / "run.csv", progress=once_under_way(lambda: folder.rename(out.parent / "gone")))
    assert read_results(*out.parent.glob("run.csv-rescued-*"))[0].frame_errors == 50


def test_a_file_that_turns_into_something_else_is_not_overwritten(out):
    with pytest.warns(Notice), pytest.raises(InputError, match=r"not a results file.*the rows are in"):
        run(3, out=out, progress=once_under_way(lambda: out.write_text("a thesis")))
    assert out.read_text() == "a thesis"


def test_a_file_that_cannot_be_replaced_is_found_before_any_frame_runs(out, monkeypatch):
    run(1, out=out)
    before = out.read_bytes()
    failing_replace(monkeypatch, errno.EBUSY, lambda call: True)
    with pytest.raises(InputError, match=r"busy.*mount its folder"):
        run(2, out=out, progress=lambda *_: pytest.fail("the point began"))
    assert out.read_bytes() == before and os.listdir(out.parent) == ["run.csv"]


def test_a_new_file_is_not_seen_before_it_has_rows(out, monkeypatch):
    real, seen = os.replace, []

    def watched(source, target):
        real(source, target)
        seen.append(len(read_results(out)) if out.exists() else None)

    monkeypatch.setattr(os, "replace", watched)
    run(3, out=out)
    assert set(seen) == {1}
    assert os.listdir(out.parent) == ["run.csv"]


def test_codes_of_one_name_keep_their_failed_frames_and_their_rows_apart(lcosd, tmp_path):
    for folder, name in ("a", "golay-24-12"), ("b", "random-24-12"), ("c", "hamming-7-4"):
        os.mkdir(folder)
        save_code(name, f"{folder}/h.alist")
    table = lcosd(
        "simulate a/h.alist b/h.alist c/h.alist golay-23-12 --ebn0 1 --errors 9 --save-errors bad.npy"
    ).out
    for folder in "abc":
        code = load_code(f"{folder}/h.alist")
        assert np.load(f"bad-h-{code.encoder_fingerprint[:7]}.npy").shape == (9, code.n)
        assert code.encoder_fingerprint in table
    assert np.load("bad-golay-23-12.npy").shape == (9, 23)
    simulate(
        [replace(GOLAY, name="rate 1/2"), "hamming-7-4"], 1, errors=2, save_errors="x.npy", backend="cpu"
    )
    assert (tmp_path / "x-rate 1_2.npy").exists()


@pytest.mark.parametrize("name", ["=1+2", "+1", "@SUM(A1)"])
def test_no_csv_holds_a_formula(lcosd, name):
    save_code("hamming-7-4", f"{name}.txt")
    for command in f"code {name}.txt", f"snr {name}.txt --fer 0.1", f"simulate {name}.txt --ebn0 0":
        _, row = csv.reader(io.StringIO(lcosd(f"{command} --format csv").out))
        assert row[0] == f"'{name}" and not any(cell.startswith(name) for cell in row)


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_file_names_that_are_not_utf8(tmp_path):
    save_code("hamming-7-4", tmp_path / os.fsdecode(b"caf\xe9.txt"))
    (tmp_path / os.fsdecode(b"th\xe9.csv")).write_text("Eb/N0,FER\n0,0.1\n1,0.05\n")
    for command in (
        b"simulate caf\xe9.txt --ebn0 0,1 --backend cpu --plot caf\xe9.svg --out caf\xe9.csv",
        b"plot th\xe9.csv caf\xe9.csv --title caf\xe9",
        b"code caf\xe9.txt",
    ):
        strict = os.environ | {"PYTHONIOENCODING": "utf-8:strict"}
        done = subprocess.run([*LCOSD, *command.split()], cwd=tmp_path, capture_output=True, env=strict)
        assert done.returncode == 0 and rb"\xe9" in done.stdout, done.stderr
    assert {b"caf\xe9.svg", b"th\xe9.png"} <= set(os.listdir(os.fsencode(tmp_path)))


def test_a_run_that_was_killed_in_its_turn_blocks_no_other(out):
    script = "import os, sys; from gpu_lcosd.io.files import turn_at\nwith turn_at(sys.argv[1]): os._exit(0)"
    subprocess.run([sys.executable, "-c", script, out], check=True)
    assert os.listdir(out.parent) == [".run.csv.turn"]
    assert run(3, out=out)[0].frames == read_results(out)[0].frames and os.listdir(out.parent) == ["run.csv"]


@pytest.mark.parametrize("left", ["", "1\nanother-node\n"])
def test_a_turn_that_nobody_here_holds_is_taken_over(out, monkeypatch, left):
    monkeypatch.setattr(files, "TURN_SECONDS", 0.5)
    out.with_name(".run.csv.turn").write_text(left)
    assert run(3, out=out)[0].frames == read_results(out)[0].frames and os.listdir(out.parent) == ["run.csv"]


def test_what_a_killed_run_half_saved_is_removed_and_nothing_else(out):
    half, other = out.with_name(".run.csv.0123abcd.tmp"), out.with_name(".run.csv.mine.tmp")
    half.touch(), other.touch()
    run(3, out=out)
    assert not half.exists() and other.exists()
