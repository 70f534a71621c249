"""What each effort gains and costs on one thread, beside the paper's defaults; and its worst case."""

from functools import partial

import numpy as np

from gpu_lcosd import Decoder, load_code
from gpu_lcosd._util.clock import best_times
from gpu_lcosd.backends.efforts import EFFORTS, effort_settings

from ..figure import Figure
from ..run import Run, columns_of

# The code, Eb/N0, the frames, and the highest effort that is simulated.
CASES = (
    ("polar-128-64", 3.0, 100_000, 5),
    ("ebch-128-64", 2.0, 100_000, 5),
    ("capolar-256-128", 2.5, 100_000, 6),
)


def measure(run: Run, figure: Figure) -> None:
    for name, ebn0_db, frames, highest in run.some(CASES):
        code = load_code(name)
        # Noise alone, with large LLRs, fills every list and takes every try.
        hopeless = np.random.default_rng(0).normal(0, 30, (64, code.n))
        for effort in run.some([None, *EFFORTS]):
            decoder = Decoder(
                code, stop=None if effort else "dai", effort=effort, backend=run.backend, threads=1, scale=1
            )
            tries = effort_settings(effort, code).tries if effort else 0
            llr = hopeless[: max(len(hopeless) // (1 + tries), 1)]
            [seconds] = best_times(1 if tries > 1000 else 5, partial(decoder.decode, llr))
            row = {"code": name, "ebn0_db": ebn0_db, "effort": effort, "worst_ms": 1e3 * seconds / len(llr)}
            row |= dict.fromkeys(["frames", "frame_errors", "ml_errors", "mean_us"])
            if (effort or 0) <= highest:
                point = run.simulate(code, ebn0_db, effort=effort, frames=run.size(frames), threads=1)
                row |= columns_of(point, "frames frame_errors ml_errors")
                row["mean_us"] = 1e6 / point.frames_per_second
            figure.rows.append(row)
