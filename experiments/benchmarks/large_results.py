"""How the time to load, save and plot a results file, and to run a sweep, grows with their size."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from gpu_lcosd import Point, plot, read_results, simulate
from gpu_lcosd._util.clock import best_times
from gpu_lcosd.results.table import format_csv

from ..figure import Figure
from ..run import Run

POINTS_PER_CURVE = 50


def sweep(points: int, path: Path) -> list[Point]:
    path.unlink(missing_ok=True)
    return simulate("hamming-7-4", np.linspace(0, 5, points), frames=1000, out=path, backend="cpu")


def extend(path: Path, seeds: list[int]) -> None:
    """Loads the file, adds a row and saves it."""
    seeds.append(len(seeds) + 1)
    simulate("hamming-7-4", 0.0, frames=100, seed=seeds[-1], out=path, backend="cpu")


def measure(run: Run, figure: Figure) -> None:
    def compare(task: str, sizes: list[int], calls: list[Callable[[], object]]) -> None:
        small, large = best_times(1 if run.quick else 3, *calls)
        figure.rows.append(
            {"task": task, "small": sizes[0], "large": sizes[1], "seconds": large, "ratio": large / small}
        )

    with tempfile.TemporaryDirectory() as name:
        folder, sizes = Path(name), [10, 50] if run.quick else [500, 2500]
        compare("sweep", sizes, [partial(sweep, size, folder / "sweep.csv") for size in sizes])
        curve, sizes = (
            sweep(POINTS_PER_CURVE, folder / "sweep.csv"),
            [100, 500] if run.quick else [4000, 20_000],
        )
        paths = [folder / f"{size}.csv" for size in sizes]
        for size, path in zip(sizes, paths, strict=True):
            rows = [
                replace(point, max_list=1 + index) for index in range(size // len(curve)) for point in curve
            ]
            path.write_text(format_csv(rows))
        compare("load", sizes, [partial(read_results, path) for path in paths])
        compare("load and save", sizes, [partial(extend, path, []) for path in paths])
        compare("load and plot", sizes, [partial(plot, path, folder / "fer.png") for path in paths])
