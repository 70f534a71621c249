"""`make gpu-report`, with stand-ins for its programs. Its measurements run on the emulator."""

import os
import subprocess
import sys

import pytest

from experiments.gpu_report import __main__ as command
from experiments.gpu_report import kernels, speed, steps
from experiments.gpu_report.report import FILES, Report, Session
from gpu_lcosd.backends.cuda import CudaBackend

from .cases import has_ended
from .results.test_results import wait_until

# It takes the place of every module that a step runs.
MODULES = """
import json, os, sys
from experiments.gpu_report.steps import AGREES

name, trouble = sys.argv[1].rpartition(".")[2], os.environ["TROUBLE"]
if name == "gpu_lcosd":
    print("cuda 0  ok  Some GPU  all agree")
elif name == "speed":
    if trouble == "crash" and sys.argv[2] == "tries":
        sys.exit("it crashed")
    row = {"case": sys.argv[2], "first_call_seconds": 9.0 if "--brief" in sys.argv else 0.5}
    row |= {"gpu_frames_per_second": 8e7, "cpu_frames_per_second": 1e7, "frames_compared": 5}
    print(json.dumps(row | {"is_equal": not (trouble == "difference" and "--brief" in sys.argv)}))
elif name == "pytest":
    print("3 skipped" if trouble == "no tests" else "[gw1] [100%] PASSED tests/one\\n=== 1 passed ===")
else:
    print(AGREES)
"""
SANITIZER = """#!/bin/sh
echo all kernels agree
[ "$2" = initcheck ] && echo "========= ERROR SUMMARY: 2 errors" || echo "========= ERROR SUMMARY: 0 errors"
"""
METRICS = {steps.OCCUPANCY: "37.5", steps.ISSUE_RATE: "61.2"} | dict.fromkeys(steps.STALLS, "0.5")
METRICS |= {next(name for name in steps.STALLS if "_wait_" in name): "1,002.5"}
PROFILER = "#!/bin/sh\n" + "".join(
    f"""echo '"{'","'.join(row)}"'\n"""
    for row in [
        ("ID", "Kernel Name", "Metric Name", "Metric Value"),
        *(("0", "tries_long", *metric) for metric in METRICS.items()),
    ]
)


@pytest.fixture
def report(tmp_path, monkeypatch, capsys):
    """Runs it all. Returns the exit status, and each row's status and detail."""
    (tmp_path / "stand_in.py").write_text(MODULES)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(command, "install", lambda *_: True)

    def run(trouble="", **programs):
        monkeypatch.setenv("TROUBLE", trouble)
        for name, text in programs.items():
            (tmp_path / name).write_text(text)
            (tmp_path / name).chmod(0o755)
        status = command.main(["--out", str(tmp_path / "out"), "--through", "stand_in"])
        summary = (tmp_path / "out" / "summary.txt").read_text()
        assert summary in capsys.readouterr().out
        assert {path.name for path in (tmp_path / "out").iterdir()} <= set(FILES) and len(FILES) <= 8
        cells = [[cell.strip() for cell in line.split("  ") if cell] for line in summary.splitlines()]
        return status, {name: tuple(rest) for name, *rest in reversed(cells)}

    return run


def test_with_no_gpu_it_says_so_in_one_line(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(command, "driver_version", lambda: None)
    assert command.main(["--out", str(tmp_path / "out")]) == 0
    [line] = capsys.readouterr().out.splitlines()
    assert "no NVIDIA GPU" in line and not (tmp_path / "out").exists()


def test_the_table_has_what_each_program_found(report):
    status, rows = report(**{"compute-sanitizer": SANITIZER, "ncu": PROFILER})
    assert status == 0
    assert rows["main"] == ("ok", "80,000,000 frames/s, 8 times the CPU; first call 9.0 s cold, 0.5 s warm")
    assert rows["tries, tight bounds"][0] == rows["tests"][0] == rows["racecheck"][0] == "ok"
    assert rows["initcheck"] == ("findings", "ERROR SUMMARY: 2 errors")
    assert rows["ncu 0: tries_long"] == ("ok", "occupancy 38%, issue rate 61%, stalls most on wait")


@pytest.mark.parametrize(
    ("trouble", "name", "outcome"),
    [
        ("difference", "main", "DIFFERS"),
        ("crash", "speed: tries, usual bounds, cold", "FAILED"),
        ("no tests", "tests", "FAILED"),
    ],
)
def test_trouble_is_recorded_and_the_rest_go_on(report, trouble, name, outcome):
    status, rows = report(trouble)
    assert (status, rows[name][0]) == (1, outcome)
    assert (rows["each kernel"][0], rows["compute-sanitizer"][0], rows["ncu"][0]) == (
        "ok",
        "missing",
        "missing",
    )


def test_a_step_that_hangs_is_ended_with_its_children_and_keeps_its_output(tmp_path):
    child = "import time; time.sleep(600)"
    script = (
        f"import subprocess, sys; print(subprocess.Popen([sys.executable, '-c', {child!r}]).pid); {child}"
    )
    ended = Session(tmp_path, 2.0).run([sys.executable, "-c", script], "tests.log")
    assert ended.status is None and ended.output in (tmp_path / "tests.log").read_text()
    wait_until(lambda: has_ended(int(ended.output)))


@pytest.mark.long
def test_it_finds_every_gpu_test_and_needs_only_the_tools_that_it_installs():
    def collected(absent, *files):
        script = f"import sys, pytest; sys.modules.update(dict.fromkeys({absent})); sys.exit(pytest.main())"
        line = [sys.executable, "-c", script, "--collect-only", "-q", "-m", "gpu", *files]
        output = subprocess.run(line, cwd=steps.ROOT, check=True, capture_output=True, text=True).stdout
        return {each for each in output.splitlines() if "::" in each}

    absent = ["pandas", "galois", "mpmath", "distributed"]
    assert collected(absent, *steps.files_with_gpu_tests()) == collected([]) != set()


def test_an_earlier_report_is_replaced_and_other_files_stay(tmp_path):
    for name in "ncu.log", "mine.txt":
        (tmp_path / name).write_text("old")
    Report(tmp_path)
    assert sorted(os.listdir(tmp_path)) == ["mine.txt", "summary.txt"]


@pytest.mark.emulated
@pytest.mark.long
@pytest.mark.parametrize("is_wrong", [False, True])
def test_its_comparisons_notice_a_wrong_answer(machine, monkeypatch, is_wrong):
    decode, simulate = CudaBackend.decode, CudaBackend.simulate

    def decode_wrongly(*arguments):
        found = decode(*arguments)
        getattr(found.searches, "memory", found.searches)[-1] += is_wrong
        return found

    monkeypatch.setattr(CudaBackend, "decode", decode_wrongly)
    monkeypatch.setattr(CudaBackend, "simulate", lambda *all: simulate(*all) * (1 + is_wrong))
    monkeypatch.setattr(sys.modules["cupy"].cuda, "set_allocator", lambda _: None, raising=False)
    assert [row["is_equal"] for row in speed.main_job(speed.Size(True, True))] == [not is_wrong] * 5
    assert list(kernels.disagreements()) == ["soft", "effort", "plain", "order", "simulate"] * is_wrong
