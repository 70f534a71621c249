"""Up to which length, at each rate, most of a decoder's errors are ML errors."""

import numpy as np

from gpu_lcosd import analysis, load_code

from ..figure import Figure
from ..run import Run, columns_of

RATES = (0.25, 0.5, 0.75, 0.875)
LENGTHS = (128, 160, 192, 256, 320, 384, 512, 768, 1024)
DECODERS = ({"delta": 8, "retries": 0}, {"delta": 14, "retries": 256})
BEST_FER, ERRORS = 1e-3, 60
GRID = np.arange(0, 8, 0.05).round(2)


def measure(run: Run, figure: Figure) -> None:
    for rate in run.some(RATES):
        lengths = list(LENGTHS[:1] if run.quick else LENGTHS)
        # Each decoder goes on until it is far from ML, and the next takes over at that length.
        for decoder in DECODERS:
            while lengths:
                code = load_code(f"random-{lengths[0]}-{int(lengths[0] * rate)}")
                ebn0_db = float(GRID[np.argmax(analysis.rcu_saddlepoint(code, GRID) < BEST_FER)])
                point = run.simulate(code, ebn0_db, errors=ERRORS, frames=run.size(10**6), **decoder)
                figure.rows.append(
                    columns_of(point, "n k ebn0_db delta retries frames frame_errors ml_errors fer")
                )
                if point.ml_fer < point.fer / 2:
                    break
                lengths.pop(0)
