"""Every estimator on codes that are far from random, beside truths that owe nothing to it."""

import math
import time
import warnings
from typing import Any

from gpu_lcosd import Notice, Point, required_ebn0, weight_spectrum
from gpu_lcosd._util.limits import DEFAULT_MAX_LIST
from gpu_lcosd.analysis.report import Predictor

from ..figure import Figure
from ..run import Run
from ..zoo.cases import HELD_OUT, TUNED_ON, Case
from ..zoo.codes import Specimen

SEED, TRUTH_SEED, TRUTH_ERRORS = 2300, 10**6, 400
POINT_SECONDS, CROSSING_ERRORS = 30, 200


def miss_factor(point: Point, truth: float) -> float:
    """It is 1 if the interval holds the truth."""
    return max(truth / point.fer_high, point.fer_low / truth, 1.0)


def covered_counts(specimen: Specimen, seconds: float, seed: int) -> list[bool]:
    """For each known count that the spectrum only estimates. A searched weight with no row claims 0."""
    spectrum, known = weight_spectrum(specimen.code, seconds, seed), specimen.counts()
    if spectrum.exact:
        return []
    searched = range(1, min(spectrum.searched_weight, spectrum[-1].weight) + 1)
    claims = {weight: (0.0, 0.0) for weight in searched if known[weight]}
    claims |= {row.weight: (row.count_low, row.count_high) for row in spectrum}
    return [
        low * (1 - 1e-9) <= known[weight] <= high * (1 + 1e-9)
        for weight, (low, high) in claims.items()
        if not math.isnan(known[weight])
    ]


def _plain(run: Run, case: Case, **options: Any) -> Point:
    limits = {"errors": TRUTH_ERRORS, "frames": run.size(10**9), "seed": TRUTH_SEED}
    return run.simulate(case.specimen.code, case.ebn0_db, **limits, **case.decoder, **options)


def _sampled(run: Run, case: Case, truth: float) -> dict[str, Any]:
    code, start = case.specimen.code, time.perf_counter()
    settings = {
        "sampling": "importance",
        "errors": 1000,
        "seconds": POINT_SECONDS,
        "seed": SEED,
        **case.decoder,
    }
    point = run.simulate(code, case.ebn0_db, out=None, **settings)
    found = {name: getattr(point, name) for name in ("fer", "fer_low", "fer_high", "ml_fer_low", "trusted")}
    found |= {"miss_factor": miss_factor(point, truth), "seconds": time.perf_counter() - start}
    settings["errors"] = CROSSING_ERRORS
    crossing = required_ebn0(code, truth, backend=run.backend, **settings) if point.trusted else None
    return found | {"snr_error_db": crossing and crossing.ebn0_db - case.ebn0_db}


def _predicted_over_measured(run: Run, case: Case) -> float | None:
    """Of the list FER, where `predict` trusts its own figure."""
    if "order" in case.decoder or "effort" in case.decoder or case.truth_from == "union":
        return None
    deltas, sizes = [case.decoder.get("delta")], [case.decoder.get("max_list", DEFAULT_MAX_LIST)]
    [row] = Predictor(case.specimen.code, deltas, sizes, run.size(120_000), SEED).rows(case.ebn0_db)
    if not row["trusted"]:
        return None
    measured = _plain(run, case, ranks=True).list_fer if case.truth_from == "plain" else case.worked_out_fer()
    return row["list_fer"] / measured if measured else None


def _row(run: Run, case: Case) -> dict[str, Any]:
    plain = _plain(run, case) if case.truth_from == "plain" else None
    truth = plain.fer if plain else case.worked_out_fer(run.size(3000))
    row = {
        "code": case.specimen.name,
        "held_out": case in HELD_OUT,
        "decoder": " ".join(f"{name}={value}" for name, value in case.decoder.items()),
        "esn0_db": float(case.esn0_db),
        "truth_from": case.truth_from,
        "truth": truth,
        "true_ml_fer": plain and plain.ml_fer,
        **_sampled(run, case, truth),
        "predicted_over_measured": _predicted_over_measured(run, case),
    }
    for seconds in run.some([1, 5]):
        covered = covered_counts(case.specimen, seconds, SEED)
        row |= {f"counts_in_{seconds}_s": len(covered), f"covered_in_{seconds}_s": sum(covered)}
    return row


def measure(run: Run, figure: Figure) -> None:
    with warnings.catch_warnings(action="ignore", category=Notice):
        figure.rows += [_row(run, case) for case in (TUNED_ON[1:2] if run.quick else TUNED_ON + HELD_OUT)]
