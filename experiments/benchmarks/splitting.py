"""Splitting beside known truths, and on floors that it could miss."""

import time
from typing import Any

import numpy as np

from gpu_lcosd import Point, load_code

from ..figure import Figure
from ..run import Run
from ..zoo import floors
from ..zoo.floors import Deep

# None of these seeds was used in developing the method.
SEEDS, PLANTED_SEEDS = range(3700, 3705), range(3700, 3720)
TRUTH_ERRORS, TRUTH_SEED = 100, 10**6
MISS = 3


def _row(run: Run, case: Deep, kind: str, seeds: range, **limits: Any) -> dict[str, Any]:
    code, start = case.code, time.perf_counter()
    points: list[Point] = [
        run.simulate(code, case.ebn0_db, sampling="splitting", seed=seed, out=None, **case.options, **limits)
        for seed in run.some(seeds)
    ]
    seconds = (time.perf_counter() - start) / len(points)
    if case.truth:
        truth = case.truth(code, case.ebn0_db)
    elif kind == "reach":
        truth = np.nan
    else:
        truth = run.simulate(
            code, case.ebn0_db, errors=TRUTH_ERRORS, frames=10**9, seed=TRUTH_SEED, **case.options
        ).fer
    trusted = [point for point in points if point.trusted]
    return {
        "case": str(case),
        "kind": kind,
        "ebn0_db": case.ebn0_db,
        "truth": truth,
        "mean_fer": float(np.mean([point.fer for point in points])),
        "runs": len(points),
        "trusted": len(trusted),
        "trusted_and_covered": sum(point.fer_low <= truth <= point.fer_high for point in trusted),
        "trusted_and_far_off": sum(max(point.fer / truth, truth / point.fer) > MISS for point in trusted),
        "widest_trusted": max((point.fer_high / point.fer_low for point in trusted), default=None),
        "unseen_floor": max(point.unseen_floor or 0 for point in points),
        "seconds": seconds,
    }


def measure(run: Run, figure: Figure) -> None:
    if run.quick:
        figure.rows.append(_row(run, floors.tuned_on()[1], "tuned on", SEEDS, frames=1))
        return
    ccsds = load_code("ccsds-128-64")
    reach = [
        Deep(ccsds, 7.6, None, {"decoder": {"min-sum": floors.min_sum(ccsds)}}),
        Deep(load_code("ebch-128-64"), 9.8, None, {"ml": True, "channel": "rayleigh"}),
    ]
    figure.rows += [_row(run, case, "reach", SEEDS[:1]) for case in reach]
    for kind, cases in ("tuned on", floors.tuned_on()), ("held out", floors.held_out()):
        figure.rows += [_row(run, case, kind, SEEDS) for case in cases]
    # These end at the fewest islands, where all are likeliest to miss.
    for case in floors.planted_in_the_decoder(), floors.planted_in_the_code():
        figure.rows.append(_row(run, case, "planted", PLANTED_SEEDS, errors=1))
