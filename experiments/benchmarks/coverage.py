"""How often the 95% interval covers the truth: of importance sampling with the default rule, and of `ml`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_lcosd import Code, Point, load_code, weight_spectrum

from ..figure import Figure
from ..run import Run

# None of these seeds was used in developing the sampler.
SEEDS = range(8000, 8100)
TRUTH_ERRORS, TRUTH_SEED = 10_000, 10**6
PROVEN_ML = {"delta": 10, "max_list": 2**20, "stop": "trivial"}


def planted_code() -> Code:
    """A random [128, 64] code but for one word of weight 6."""
    planted = np.isin(np.arange(128), [3, 30, 57, 71, 98, 125])
    return Code.from_generator(np.vstack([load_code("random-128-63").generator, planted]), "planted-128-64")


@dataclass(frozen=True)
class Case:
    name: str
    ebn0_db: float
    truth: str  # "plain" for a long plain run, or "union" for the union bound on an exact spectrum
    max_list: int | None = 2**14  # or None for `ml`
    sampling: str = "importance"

    @property
    def code(self) -> Code:
        return planted_code() if self.name == "planted-128-64" else load_code(self.name)


CASES = (
    Case("ccsds-128-64", 3.25, "plain"),
    Case("capolar-128-64", 3.0, "plain"),
    Case("planted-128-64", 3.5, "plain"),
    Case("ebch-128-64", 4.0, "plain", max_list=16),
    Case("ebch-256-131", 3.0, "plain"),
    Case("polar-64-42", 9.0, "union"),
    Case("rs-31-27", 9.0, "union"),
    Case("rs-31-5", 8.0, "union"),
    Case("polar-128-64", 3.0, "plain", None, "plain"),
    Case("ebch-64-36", 3.0, "plain", None, "plain"),
    Case("ebch-64-36", 4.25, "plain", None),
    Case("polar-64-42", 9.0, "union", None),
    Case("rs-31-5", 8.0, "union", None),
)


def true_fer(run: Run, case: Case) -> float:
    if case.truth == "union":
        spectrum = weight_spectrum(case.code)
        assert spectrum.exact
        return float(spectrum.union_bound(case.ebn0_db))
    errors = 10 if run.quick else TRUTH_ERRORS
    limits = {"errors": errors, "frames": 10**10}
    # The trivial rule proves each word ML.
    decoder: dict[str, Any] = {"max_list": case.max_list} if case.max_list else PROVEN_ML
    return run.simulate(case.code, case.ebn0_db, seed=TRUTH_SEED, **limits, **decoder).fer


def score(points: list[Point], truth: float) -> dict[str, float]:
    trusted = [point for point in points if point.trusted]
    return {
        "runs": len(points),
        "covered": sum(point.fer_low <= truth <= point.fer_high for point in points),
        "trusted": len(trusted),
        "trusted_and_30_percent_off": sum(abs(point.fer / truth - 1) > 0.3 for point in trusted),
        "mean_over_truth": float(np.mean([point.fer for point in points])) / truth,
        "worst_error": max(abs(point.fer / truth - 1) for point in points),
    }


def measure(run: Run, figure: Figure) -> None:
    for case in CASES[:1] if run.quick else CASES:
        code, truth = case.code, true_fer(run, case)
        points = [
            run.simulate(
                code,
                case.ebn0_db,
                sampling=case.sampling,
                max_list=case.max_list,
                ml=not case.max_list,
                seed=seed,
            )
            for seed in run.some(SEEDS)
        ]
        about = {
            "code": case.name,
            "ebn0_db": case.ebn0_db,
            "max_list": case.max_list,
            "sampling": case.sampling,
            "truth_from": case.truth,
        }
        figure.rows.append(about | {"truth": truth} | score(points, truth))
