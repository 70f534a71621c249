"""The static threshold beside the mean that it approximates: the sent word's weight on the left part."""

import numpy as np

from gpu_lcosd import load_code, sai_threshold, transmit

from ..classic_osd import reduce_frames
from ..figure import Figure, Value
from ..run import EBN0, Run


def measure(run: Run, figure: Figure) -> None:
    code, delta, means = load_code("ebch-128-64"), 8, []
    for ebn0 in run.some(EBN0):
        sent, llr = transmit(code, ebn0, run.size(100_000))
        order, _, informative = reduce_frames(code, llr)
        left = ~informative & (np.cumsum(~informative, axis=1) <= code.n - code.k - delta)
        weights = (np.take_along_axis(np.abs(llr) * ((llr < 0) != sent), order, axis=1) * left).sum(
            axis=1, dtype=float
        )
        means.append(Value(ebn0, weights.mean(), weights.std() / len(weights) ** 0.5))
    panel = figure.panel("eBCH[128,64], delta 8", "Weight on the left part", scales=("linear", "linear"))
    panel.add(
        "SAI threshold", [Value(mean.x, sai_threshold(code, mean.x, delta)) for mean in means], style="-"
    )
    panel.add("simulated mean", means, style="o")
