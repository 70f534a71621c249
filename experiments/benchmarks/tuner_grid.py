"""The tuner's choice, beside a grid of settings that plain simulation measures."""

import time
import warnings
from itertools import product
from typing import NamedTuple

from gpu_lcosd import Notice, load_code, tune

from ..figure import Figure
from ..run import Run, columns_of

TURNS = 10


class Case(NamedTuple):
    code: str
    ebn0_db: float
    target_fer: float | None
    frames: int
    deltas: tuple[int, ...]
    lists: tuple[int, ...]


CASES = (
    Case("ebch-128-64", 2.5, None, 1_500_000, (7, 8, 9, 10), (1024, 2048, 4096, 8192, 16384)),
    Case("capolar-256-192", 3.5, None, 2_500_000, (9, 10, 11, 12), (8192, 16384, 32768, 65536)),
    Case("random-96-48", 3.0, 1e-3, 2_000_000, (4, 6, 8), (64, 256, 1024, 4096)),
)


def measure(run: Run, figure: Figure) -> None:
    for case in run.some(CASES):
        code, start = load_code(case.code), time.perf_counter()
        with warnings.catch_warnings(action="ignore", category=Notice):
            tuning = tune(code, case.ebn0_db, target_fer=case.target_fer, backend=run.backend)
        seconds = time.perf_counter() - start
        assert tuning.best is not None
        choice = (tuning.best.delta, tuning.best.max_list)
        grid = list(product(run.some(case.deltas), run.some(case.lists)))
        # All meet the same frames, which the tuner has not seen. They grow in turns, to share busy spells.
        for turn in run.some(range(1, TURNS + 1)):
            frames = run.size(case.frames) * turn // TURNS
            points = [
                run.simulate(code, case.ebn0_db, delta=delta, max_list=size, frames=frames, seed=1)
                for delta, size in dict.fromkeys([choice, *grid])
            ]
        for point in points:
            is_chosen = point is points[0]
            figure.rows.append(
                columns_of(point, "code ebn0_db delta max_list")
                | {"tuner_seconds": seconds if is_chosen else None, "target_fer": tuning.target_fer}
                | columns_of(point, "fer fer_low fer_high")
                | {"microseconds": 1e6 / point.frames_per_second}
            )
