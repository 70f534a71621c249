"""100 CRCs of a [64,32] polar code: screened by their union bounds, and then all simulated."""

import time

from gpu_lcosd import rank_codes

from ..figure import Figure
from ..run import Run

CODES = [f"polar-64-40+crc0x{polynomial:X}" for polynomial in range(0x101, 0x1C8, 2)]
FER, LEADERS = 1e-6, 3


def measure(run: Run, figure: Figure) -> None:
    codes = ["hamming-7-4", "hamming-8-4"] if run.quick else CODES
    start = time.perf_counter()
    screened = rank_codes(codes, FER, best=1 if run.quick else LEADERS, backend=run.backend)
    middle = time.perf_counter()
    # Another seed keeps the two apart.
    simulated = rank_codes(codes, FER, ml=True, seed=1, backend=run.backend)
    times = {"screened_seconds": middle - start, "all_seconds": time.perf_counter() - middle}
    by_name = {row.code: (place, row) for place, row in enumerate(simulated, start=1)}
    for row in screened:
        place, truth = by_name[row.code]
        figure.rows.append(
            {"code": row.code, "estimate": row.estimate, "ebn0_db": row.ebn0_db, "simulated_place": place}
            | {
                "simulated_db": truth.ebn0_db,
                "simulated_low": truth.ebn0_low,
                "simulated_high": truth.ebn0_high,
            }
            | times
        )
