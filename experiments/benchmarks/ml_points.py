"""Single points of `simulate --ml`, with their whole time."""

import time

from gpu_lcosd import load_code

from ..figure import Figure
from ..run import Run, columns_of

# Each code has its Eb/N0 for FERs near 1e-2, 1e-6 and 1e-12.
CASES = {
    "capolar-128-64": (2.0, 3.9, 6.4),
    "ccsds-128-64": (2.0, 3.85, 6.0),
    "polar-128-64": (3.0, 6.2, 8.8),
    "rm-128-29": (1.8, 4.4, 6.7),
    "tbcc-128-64-515-677": (2.2, 4.75, 7.1),
    # No choice of the efforts or of the climb has seen these.
    "ebch-128-36": (1.5, 3.9, 5.9),
    "ebch-128-99": (3.2, 4.9, 6.5),
    "rs-31-15": (1.9, 3.7, 5.3),
    "capolar-128-32": (1.8, 4.4, 7.0),
    "polar-256-192": (3.8, 6.4, 8.8),
    "random-160-80": (1.8, 3.4, 4.8),
    "tbcc-160-80-5537-6131": (1.9, 4.0, 6.4),
}


def measure(run: Run, figure: Figure) -> None:
    for name in run.some(list(CASES)):
        for ebn0_db in CASES[name][: 1 if run.quick else None]:
            start = time.perf_counter()
            point = run.simulate(
                load_code(name), ebn0_db, ml=True, out=None, errors=10 if run.quick else None
            )
            figure.rows.append(
                columns_of(point, "code ebn0_db sampling fer ml_fer_low fer_high ml_share trusted")
                | {"seconds": time.perf_counter() - start}
            )
