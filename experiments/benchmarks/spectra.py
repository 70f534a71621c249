"""`weight_spectrum`, with its default time, beside published counts."""

import time

from gpu_lcosd import weight_spectrum

from ..figure import Figure
from ..run import Run

KNOWN: dict[str, dict[int, int | None]] = {
    "ebch-128-64": {22: 243_840, 24: 6_855_968, 26: 107_988_608, 28: 1_479_751_168},
    "rm-128-64": {16: 94_488},
    "ccsds-128-64": {14: 16},
    "capolar-128-64": {12: 6},
    "polar-128-64": {8: 304},
    "ebch-256-131": {38: None},
}


def measure(run: Run, figure: Figure) -> None:
    for name in run.some(list(KNOWN)):
        start = time.perf_counter()
        spectrum = weight_spectrum(name, 0.3 if run.quick else 5)
        seconds = time.perf_counter() - start
        for row in spectrum[: len(KNOWN[name])]:
            counts = {field: round(getattr(row, field)) for field in ("count", "count_low", "count_high")}
            known = KNOWN[name].get(row.weight)
            figure.rows.append(
                {"code": name, "weight": row.weight, "known": known, **counts, "seconds": seconds}
            )
