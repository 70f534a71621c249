"""The rate of a simulation whose source, decoder and scorer take turns, over that of the fused kernel."""

from functools import partial
from typing import Any

from gpu_lcosd import Decoder, load_code
from gpu_lcosd._util.clock import best_times

from ..figure import Figure
from ..run import Run

FRAMES, ROUNDS = 500_000, 7


def measure(run: Run, figure: Figure) -> None:
    code, frames = load_code("ebch-128-64"), run.size(FRAMES)
    for threads in 1, 2:
        decoder = Decoder(code, stop="dai", backend=run.backend, threads=threads)
        # The points of QAM have about the same FER, 1e-4.
        cases: dict[str, dict[str, Any]] = {
            "fused": {"ebn0_db": 3.0},
            "function of words": {
                "ebn0_db": 3.0,
                "decoder": lambda llr, own=decoder: own.decode(llr).codewords,
            },
            "function of messages": {
                "ebn0_db": 3.0,
                "decoder": lambda llr, own=decoder: own.decode(llr).messages,
            },
            "qam16": {"ebn0_db": 5.4, "channel": "qam16"},
            "qam64": {"ebn0_db": 8.1, "channel": "qam64"},
        }
        simulate = partial(run.simulate, code, frames=frames, threads=threads, out=None)
        seconds = best_times(
            1 if run.quick else ROUNDS, *(partial(simulate, **case) for case in cases.values())
        )
        for name, took in zip(cases, seconds, strict=True):
            figure.rows.append(
                {
                    "case": name,
                    "threads": threads,
                    "frames_per_second": frames / took,
                    "ratio": seconds[0] / took,
                    "hardware": decoder.hardware,
                }
            )
