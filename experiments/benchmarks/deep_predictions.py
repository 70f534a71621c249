"""The predicted list FER beside the measured one, far below the paper's range."""

import warnings

from gpu_lcosd import Notice, load_code
from gpu_lcosd.analysis.report import Predictor

from ..figure import Figure
from ..run import Run

# Code, Eb/N0, delta and the lists.
CASES = (
    ("ebch-128-64", 5.0, 8, (16, 256, 2**14)),
    ("ebch-128-64", 6.0, 8, (2**11, 2**14)),
    ("ebch-128-64", 7.0, 8, (16, 256, 2**12, 2**14)),
    ("ebch-128-64", 9.0, 0, (1, 256)),
    ("random-100-40", 7.0, 5, (64, 2**10)),
    ("rs-31-23", 7.0, 8, (64, 2**10)),
    ("ebch-256-131", 6.5, 8, (2**10,)),
    ("ccsds-128-64", 7.0, 8, (256,)),
    ("polar-128-64", 4.0, 8, (16,)),
)


def measure(run: Run, figure: Figure) -> None:
    for name, ebn0_db, delta, sizes in run.some(CASES):
        code = load_code(name)
        with warnings.catch_warnings(action="ignore", category=Notice):
            for row in Predictor(code, [delta], run.some(sizes), run.size(120_000), seed=1).rows(ebn0_db):
                setting = {"delta": delta, "max_list": row["max_list"]}
                point = run.simulate(
                    code, ebn0_db, sampling="importance", errors=400, ranks=True, seed=1, **setting
                )
                figure.rows.append(
                    {"code": name, "ebn0_db": ebn0_db, **setting}
                    | {"measured": point.list_fer, "predicted": row["list_fer"], "trusted": row["trusted"]}
                )
