"""One thread on the inputs and settings that could be slow: coarse LLRs, large deltas and `candidates`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_lcosd import Code, Decoder, load_code, transmit
from gpu_lcosd._util.clock import best_times

from ..figure import Figure
from ..run import Run

FLIPPED_SHARE = 0.02


def measure(run: Run, figure: Figure) -> None:
    short, long = load_code("ebch-128-64"), load_code("ebch-256-131")
    frames = run.size(20_000)

    def decoder(code: Code, delta: int = 8) -> Decoder:
        return Decoder(code, delta, backend="cpu", threads=1)

    llr, clearer = (transmit(short, ebn0, frames)[1] for ebn0 in (2, 3))
    longer = transmit(long, 3, frames // 4)[1]
    flipped = np.random.default_rng(0).random(llr.shape) < FLIPPED_SHARE
    hard = np.where(flipped, -1, 1).astype(np.float32) * np.float32(np.log(1 / FLIPPED_SHARE - 1))
    plain = decoder(short)
    # Each group begins with the case that the others are set beside.
    groups: list[dict[str, tuple[Callable[..., object], NDArray[Any]]]] = [
        {
            "ebch-128-64 at 2 dB": (plain.decode, llr),
            **{
                f"LLRs in steps of {step}": (plain.decode, np.round(llr / step) * step)
                for step in (0.125, 0.5, 1)
            },
            "hard decisions, 2% flipped": (plain.decode, hard),
            "candidates, 8": (partial(plain.candidates, size=8), llr),
            "candidates, 1024": (partial(plain.candidates, size=1024), llr[: frames // 50 + 1]),
        },
        {
            f"ebch-128-64 at 3 dB, delta {delta}": (decoder(short, delta).decode, clearer)
            for delta in (8, 12, 16)
        },
        {
            f"ebch-256-131 at 3 dB, delta {delta}": (decoder(long, delta).decode, longer)
            for delta in (12, 14, 16)
        },
    ]
    for cases in groups:
        seconds = best_times(1 if run.quick else 9, *(partial(call, batch) for call, batch in cases.values()))
        rates = [len(batch) / took for (_, batch), took in zip(cases.values(), seconds, strict=True)]
        for name, rate in zip(cases, rates, strict=True):
            figure.rows.append(
                {
                    "case": name,
                    "frames_per_second": rate,
                    "relative_time": rates[0] / rate,
                    "hardware": plain.hardware,
                }
            )
