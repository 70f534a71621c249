"""The tuner's choice for eBCH[128,64], beside a measured grid of settings."""

from functools import partial

from gpu_lcosd import load_code, tune

from ..figure import Figure
from ..run import Run
from .scaling import in_turns


def measure(run: Run, figure: Figure) -> None:
    code = load_code("ebch-128-64")
    for ebn0, frames, deltas, powers in run.some(
        [(2.0, 60_000, range(8, 12), range(10, 14)), (3.5, 200_000, range(6, 10), range(13, 17))]
    ):
        tuning = tune(code, ebn0, backend=run.backend, seconds=1 if run.quick else 15)
        choice = (tuning.best.delta, tuning.best.max_list)
        grid = dict.fromkeys(
            [choice, *((delta, 2**power) for delta in run.some(deltas) for power in run.some(powers))]
        )
        # Every setting meets the same frames, and none that the tuner has seen.
        timed = [
            partial(
                run.simulate, code, ebn0, delta=d, max_list=size, frames=run.size(frames), seed=1, out=None
            )
            for d, size in grid
        ]
        for (delta, size), seconds in zip(grid, in_turns(11, *timed), strict=True):
            point = run.simulate(
                code,
                ebn0,
                delta=delta,
                max_list=size,
                sampling="importance",
                frames=run.size(40_000),
                seed=1,
            )
            figure.rows.append(
                {
                    "ebn0_db": ebn0,
                    "delta": delta,
                    "max_list": size,
                    "chosen": int((delta, size) == choice),
                    "target_fer": tuning.target_fer,
                }
                | {
                    "fer": point.fer,
                    "fer_low": point.fer_low,
                    "fer_high": point.fer_high,
                    "microseconds": seconds / run.size(frames) * 1e6,
                }
            )
