"""One thread's frames per second and time by stage, for each instruction set and a range of codes."""

from dataclasses import asdict

from gpu_lcosd.diagnostics import bench

from ..figure import Figure
from ..run import Run

# The random codes are at an FER near 1e-4.
CASES = [
    *(("ebch-128-64", ebn0) for ebn0 in (0, 2, 3, 3.5)),
    *(("random-64-36", 4.2), ("random-155-75", 2.95), ("random-256-192", 3.7), ("random-512-448", 4.6)),
    *(("random-128-64", 3.5), ("random-129-64", 3.5)),
]


def measure(run: Run, figure: Figure) -> None:
    for name, ebn0 in run.some(CASES):
        for result in bench(name, ebn0, frames=200 if run.quick else None, backend="cpu", threads=1):
            row = asdict(result)
            stages = {f"{stage}_us": time for stage, time in row["stage_microseconds"].items()}
            kept = {
                column: row[column]
                for column in ("frames_per_second", "simulated_frames_per_second", "hardware")
            }
            figure.rows.append({"code": name, "ebn0_db": ebn0} | stages | kept)
