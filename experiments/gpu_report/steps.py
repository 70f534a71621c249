"""The five steps. Each adds its rows to the report, whatever becomes of its programs."""

import csv
import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from .report import DIFFERS, FAILED, ROOT, Ended, Report, Session

KERNELS, SPEED = f"{__package__}.kernels", f"{__package__}.speed"
# What `kernels` prints last.
AGREES, DISAGREES = "all kernels agree", "these kernels disagree"
# The groups of `speed`, each with modules of its own; and the launch bounds to try it with.
SPEED_RUNS = (
    ("main", "usual"),
    ("tries", "usual"),
    ("deep", "usual"),
    ("main", "tight"),
    ("tries", "tight"),
)
SPEED_COLUMNS = (
    "case",
    "bounds",
    "cache",
    "first_call_seconds",
    "gpu_frames_per_second",
    "cpu_frames_per_second",
    "frames_compared",
    "is_equal",
)
QUICK_TESTS = "test_a_nan_on_the_device or test_real_tensors"
SANITIZERS = ("memcheck", "racecheck", "synccheck", "initcheck")
OCCUPANCY = "sm__warps_active.avg.pct_of_peak_sustained_active"
ISSUE_RATE = "smsp__issue_active.avg.pct_of_peak_sustained_active"
STALLS = {
    f"smsp__average_warps_issue_stalled_{reason}_per_issue_active.ratio": reason
    for reason in (
        "long_scoreboard",
        "short_scoreboard",
        "wait",
        "branch_resolving",
        "no_instruction",
        "math_pipe_throttle",
        "mio_throttle",
        "lg_throttle",
    )
}
TOTALS = ("gpu__time_duration.sum", "smsp__inst_executed.sum", "launch__registers_per_thread")


def _trouble(ended: Ended) -> tuple[str, str]:
    return ("cut short", "its time ran out") if ended.status is None else (FAILED, ended.last_line())


def check_device(session: Session, report: Report) -> None:
    if shutil.which("nvidia-smi"):
        session.run(["nvidia-smi"], "device.log", share=0.2)
        query = ["--query-gpu=name,driver_version,memory.total,compute_cap", "--format=csv,noheader"]
        ended = session.run(["nvidia-smi", *query], "device.log", share=0.2)
        report.add("device", "ok" if ended.status == 0 else "unknown", ended.last_line())
    else:
        report.add("device", "missing", "nvidia-smi is not on the path")
    ended = session.run(session.module("gpu_lcosd", "selftest", "--quiet"), "device.log")
    on_gpus = [" ".join(line.split()) for line in ended.output.splitlines() if line.startswith("cuda")]
    if ended.status is None or not on_gpus:
        report.add("selftest", *_trouble(ended))
    else:
        # It passes where CuPy cannot reach the GPU, too.
        is_ok = ended.status == 0 and "unavailable" not in on_gpus[0]
        report.add("selftest", "ok" if is_ok else FAILED, on_gpus[0])


def measure_speed(session: Session, report: Report) -> None:
    with (
        (session.folder / "speed.csv").open("w", newline="", buffering=1, encoding="utf-8") as file,
        tempfile.TemporaryDirectory() as caches,
    ):
        table = csv.DictWriter(file, SPEED_COLUMNS)
        table.writeheader()
        for group, bounds in SPEED_RUNS:
            first_calls: dict[str, float] = {}
            for cache in ("cold", "warm") if bounds == "usual" else ("cold",):
                # The rates are the same with either cache, so only the last run takes its time over them.
                options = ["--quick"] * session.quick + ["--brief"] * (cache == "cold" and bounds == "usual")
                command = session.module(SPEED, group, str(Path(caches, group + bounds)), *options)
                ended = session.run(command, "speed.log", LCOSD_GPU_BOUNDS=bounds)
                for row in (
                    json.loads(line) for line in ended.output.splitlines() if line.startswith('{"case')
                ):
                    table.writerow(row | {"bounds": bounds, "cache": cache})
                    if "--brief" in options and row["is_equal"] is not False:
                        first_calls[row["case"]] = row["first_call_seconds"]
                    else:
                        name = row["case"] + (", tight bounds" if bounds == "tight" else "")
                        report.add(name, *_speed_in_words(row, first_calls.get(row["case"])))
                if ended.status != 0:
                    report.add(f"speed: {group}, {bounds} bounds, {cache}", *_trouble(ended))
                    break


def _speed_in_words(row: dict[str, Any], cold_seconds: float | None) -> tuple[str, str]:
    status = {True: "ok", False: DIFFERS, None: "not compared"}[row["is_equal"]]
    gpu, cpu = row["gpu_frames_per_second"], row["cpu_frames_per_second"]
    detail = f"{gpu:,.0f} frames/s, {gpu / cpu:.3g} times the CPU"
    if cold_seconds is not None:
        detail += f"; first call {cold_seconds:.1f} s cold, {row['first_call_seconds']:.1f} s warm"
    return status, detail


def files_with_gpu_tests() -> list[str]:
    """The other files may need packages that an offline machine lacks."""
    return [
        str(path.relative_to(ROOT))
        for path in sorted((ROOT / "tests").rglob("test_*.py"))
        if re.search(r"^def test_\w+\(cupy\b|^pytestmark = .*\bgpu\b", path.read_text("utf-8"), re.MULTILINE)
    ]


def run_tests(session: Session, report: Report) -> None:
    files = files_with_gpu_tests()
    options = ["-m", "gpu", "-v", "-rfEs", "--import-mode=append", "-p", "no:cacheprovider"]
    options += ["-k", QUICK_TESTS] if session.quick else []
    # An emulator's GPU does not reach the workers.
    if not session.through and session.run([session.python, "-c", "import xdist"], "tests.log").status == 0:
        options += ["-n", str(len(os.sched_getaffinity(0)))]
    # JAX would take most of the GPU's memory.
    ended = session.run(
        session.module("pytest", *options, *files), "tests.log", XLA_PYTHON_CLIENT_PREALLOCATE="false"
    )
    passed, failed = (
        len(re.findall(rf"\b{word}\b.*\[ *\d+%\]|\] {word} ", ended.output)) for word in ("PASSED", "FAILED")
    )
    if missing := re.search(r"No module named '?(pytest|hypothesis|filelock)", ended.output):
        report.add("tests", "missing", f"{missing[1]} is not installed")
    elif ended.status is None:
        report.add(
            "tests", FAILED if failed else "cut short", f"{passed} passed and {failed} failed in its time"
        )
    else:
        report.add("tests", "ok" if ended.status == 0 and passed else FAILED, ended.last_line())


def run_sanitizers(session: Session, report: Report) -> None:
    # This also fills the cache, so that no tool's time goes on compiling.
    ended = session.run(session.module(KERNELS, "check"), "sanitizer.log")
    if DISAGREES in ended.output:
        report.add("each kernel", DIFFERS, ended.last_line(DISAGREES))
    else:
        report.add("each kernel", *(("ok", AGREES) if ended.status == 0 else _trouble(ended)))
    if not shutil.which("compute-sanitizer"):
        return report.add("compute-sanitizer", "missing", "it is not on the path")
    for index, tool in enumerate(SANITIZERS):
        options = ["--tool", tool, "--print-limit", "20"]
        command = ["compute-sanitizer", *options, *session.module(KERNELS, "check")]
        ended = session.run(command, "sanitizer.log", share=1 / (len(SANITIZERS) - index))
        summary = ended.last_line("SUMMARY")
        if DISAGREES in ended.output:
            report.add(tool, DIFFERS, ended.last_line(DISAGREES))
        elif ended.status is None:
            report.add(tool, *_trouble(ended))
        elif AGREES in ended.output:
            report.add(tool, "ok" if re.search("SUMMARY: 0 ", summary) else "findings", summary)
        else:
            report.add(tool, "did not end", ended.last_line("rror"))


def profile(session: Session, report: Report) -> None:
    if not shutil.which("ncu"):
        return report.add("ncu", "missing", "it is not on the path")
    options = [
        "--clock-control",
        "none",
        "--profile-from-start",
        "off",
    ]
    options += [
        "--kernel-name",
        "regex:_(short|long)$",
        "--launch-count",
        "6",
        "--csv",
        "--print-units",
        "base",
    ]
    metrics = ",".join([OCCUPANCY, ISSUE_RATE, *STALLS, *TOTALS])
    workload = session.module(KERNELS, "profile", *["--quick"] * session.quick)
    ended = session.run(["ncu", *options, "--metrics", metrics, *workload], "ncu.log")
    launches: dict[tuple[str, str], dict[str, float]] = {}
    for row in csv.DictReader(line for line in ended.output.splitlines() if line.startswith('"')):
        if re.fullmatch(r"[\d,.]+", value := row.get("Metric Value") or ""):
            launches.setdefault((row["ID"], row["Kernel Name"]), {})[row["Metric Name"]] = float(
                value.replace(",", "")
            )
    complete = {
        launch: found for launch, found in launches.items() if {OCCUPANCY, ISSUE_RATE, *STALLS} <= set(found)
    }
    for (number, kernel), found in complete.items():
        stall = max(STALLS, key=found.__getitem__)
        detail = f"occupancy {found[OCCUPANCY]:.0f}%, issue rate {found[ISSUE_RATE]:.0f}%"
        report.add(f"ncu {number}: {kernel}", "ok", f"{detail}, stalls most on {STALLS[stall]}")
    if ended.status is None:
        report.add("ncu", *_trouble(ended))
    elif not complete:
        report.add("ncu", "no figures", ended.last_line("ERROR"))


class Step(NamedTuple):
    run: Callable[[Session, Report], None]
    share: float  # of the whole time, which the earlier steps must leave it


STEPS = (
    Step(check_device, 0.1),
    Step(measure_speed, 0.3),
    Step(run_tests, 0.18),
    Step(run_sanitizers, 0.14),
    Step(profile, 0.06),
)
