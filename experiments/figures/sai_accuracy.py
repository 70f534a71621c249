"""The static threshold beside the mean that it approximates: the sent word's weight on the left part."""

import numpy as np
from numpy.typing import NDArray

from gpu_lcosd import Code, load_code, sai_threshold, transmit

from ..figure import Figure, Value
from ..run import EBN0, Run


def left_parts(code: Code, llr: NDArray[np.float32], delta: int) -> NDArray[np.bool_]:
    """Whether each bit is in its frame's left part. It eliminates all frames at once, for n - k <= 64."""
    checks = code.systematic[0].astype(np.uint64)
    words = np.bitwise_or.reduce(checks << np.arange(len(checks), dtype=np.uint64)[:, None])
    order = np.argsort(np.abs(llr), axis=1, kind="stable")
    columns, independent = words[order], np.zeros(llr.shape, bool)
    for rank in range(code.n):
        column = columns[:, rank, None].copy()
        independent[:, rank] = column[:, 0] != 0
        lowest_row = column & (~column + np.uint64(1))
        columns[:, rank:] ^= column * (columns[:, rank:] & lowest_row != 0)
    left = np.empty(llr.shape, bool)
    np.put_along_axis(left, order, independent & (independent.cumsum(axis=1) <= len(checks) - delta), axis=1)
    return left


def measure(run: Run, figure: Figure) -> None:
    code, delta, means = load_code("ebch-128-64"), 8, []
    for ebn0 in run.some(EBN0):
        sent, llr = transmit(code, ebn0, run.size(100_000))
        weights = (np.abs(llr) * ((llr < 0) != sent) * left_parts(code, llr, delta)).sum(axis=1, dtype=float)
        means.append(Value(ebn0, weights.mean(), weights.std() / len(weights) ** 0.5))
    panel = figure.panel("eBCH[128,64], delta 8", "Weight on the left part", scales=("linear", "linear"))
    panel.add(
        "SAI threshold", [Value(mean.x, sai_threshold(code, mean.x, delta)) for mean in means], style="-"
    )
    panel.add("simulated mean", means, style="o")
