"""The three factors of the paper's time model, in nanoseconds, fitted on one thread of this machine."""

from gpu_lcosd import Decoder, analysis

from ..figure import Figure
from ..run import Run

PAPER = {"elimination": 0.0816, "trellis": 26.4, "search": 0.728}  # on a Core i7-11700F


def measure(run: Run, figure: Figure) -> None:
    for backend in run.backend, "serial":
        model = analysis.fit_time_model(
            "ebch-128-64",
            run.some([0, 1, 2, 3, 3.5], 2),
            run.some(range(4, 14), 2),
            backend=backend,
            threads=1,
            seconds_each=0.01 if run.quick else 0.2,
        )
        hardware = Decoder("ebch-128-64", backend=backend, threads=1).hardware
        for factor, theirs in PAPER.items():
            figure.rows.append(
                {
                    "factor": factor,
                    "nanoseconds": getattr(model, factor) * 1e9,
                    "paper": theirs,
                    "misfit": model.misfit,
                    "hardware": hardware,
                }
            )
