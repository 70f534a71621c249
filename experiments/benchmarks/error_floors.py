"""Importance sampling with its default limits, each point from nothing, beside the union bound."""

import time

from gpu_lcosd import load_code, weight_spectrum

from ..figure import Figure
from ..run import Run

POINTS = (
    ("capolar-128-64", 4.0),
    ("capolar-128-64", 5.5),
    ("ccsds-128-64", 4.0),
    ("ccsds-128-64", 5.5),
    ("ccsds-128-64", 7.0),
    ("polar-128-64", 7.0),
    ("rm-128-64", 5.5),
    ("hamming-128-120", 9.5),
    ("golay-24-12", 8.5),
    ("rs-31-5", 6.5),
    ("rs-31-27", 7.5),
    ("ebch-128-64", 4.5),
    ("ebch-128-64", 7.0),
)


def measure(run: Run, figure: Figure) -> None:
    for name, ebn0_db in run.some(POINTS):
        code, start = load_code(name), time.perf_counter()
        point = run.simulate(code, ebn0_db, sampling="importance", out=None)
        seconds = time.perf_counter() - start
        union = float(weight_spectrum(code, 0.3 if run.quick else 2).union_bound(ebn0_db))
        found = {
            field: getattr(point, field) for field in ("fer", "fer_low", "fer_high", "ml_fer", "trusted")
        }
        figure.rows.append(
            {"code": name, "ebn0_db": ebn0_db, **found, "union_bound": union, "seconds": seconds}
        )
