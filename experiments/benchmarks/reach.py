"""The share of ML errors at some efforts: by length on random codes, and on structured codes."""

import numpy as np

from gpu_lcosd import Code, analysis, load_code

from ..figure import Figure
from ..run import Run, columns_of

RATES = (0.0625, 0.25, 0.5, 0.75, 0.875)
LENGTHS = (128, 160, 192, 256, 320, 384, 512, 768, 1024)
STRUCTURED = (
    *("polar-128-64", "rm-128-64", "rm-128-29", "capolar-128-64", "ccsds-128-64", "ebch-128-64"),
    *("polar-256-128", "rm-256-93", "capolar-256-128", "ccsds-256-128", "ebch-256-131", "ebch-256-199"),
    *("capolar-256-40", "capolar-512-40", "ccsds-512-256"),
    *("nrpolar-216-20", "nrpolar-864-20", "nrpolar-864-40", "nrldpc-1024-40", "ft8-174-77"),
)
EFFORTS = (1, 4, 6)
BEST_FER, ERRORS, SECONDS = 1e-3, 60, 30
GRID = np.arange(0, 8, 0.05).round(2)


def measure(run: Run, figure: Figure) -> None:
    def ml_share(code: Code, effort: int) -> float:
        ebn0_db = float(GRID[np.argmax(analysis.rcu_saddlepoint(code, GRID) < BEST_FER)])
        limits = {"errors": ERRORS, "frames": run.size(10**6), "seconds": SECONDS}
        point = run.simulate(code, ebn0_db, effort=effort, **limits)
        figure.rows.append(columns_of(point, "code n k ebn0_db effort frames frame_errors ml_errors fer"))
        return point.ml_share

    for rate in run.some(RATES):
        lengths = list(LENGTHS[:1] if run.quick else LENGTHS)
        # Each effort goes on until it is far from ML, and the next takes over at that length.
        for effort in EFFORTS:
            while (
                lengths
                and ml_share(load_code(f"random-{lengths[0]}-{int(lengths[0] * rate)}"), effort) >= 0.5
            ):
                lengths.pop(0)
    for name in run.some(STRUCTURED):
        for effort in EFFORTS:
            if ml_share(load_code(name), effort) >= 0.95:
                break
