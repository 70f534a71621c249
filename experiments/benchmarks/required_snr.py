"""The Eb/N0 for an FER of 1e-9, and a longer simulation at that answer with another seed."""

import time

from gpu_lcosd import load_code, required_ebn0

from ..figure import Figure
from ..run import Run

CODES = ("ebch-128-64", "ccsds-128-64", "capolar-128-64")
FER, CHECKING_ERRORS = 1e-9, 3000


def measure(run: Run, figure: Figure) -> None:
    for code in map(load_code, ["hamming-15-11"] if run.quick else CODES):
        start = time.perf_counter()
        found = required_ebn0(code, FER, backend=run.backend)
        seconds = time.perf_counter() - start
        errors = run.size(CHECKING_ERRORS)
        check = run.simulate(code, found.ebn0_db, sampling="importance", errors=errors, seed=1, out=None)
        figure.rows.append(
            {name: getattr(found, name) for name in ("code", "fer", "ebn0_db", "ebn0_low", "ebn0_high")}
            | {"seconds": seconds, "fer_there": check.fer}
        )
