"""The soft weights of one frame's first 128 candidates. The paper's frame is not published."""

from itertools import islice

import numpy as np

import cpu_reference
from gpu_lcosd import Decoder, load_code, transmit

from ..figure import Figure, Value
from ..run import Run


def measure(run: Run, figure: Figure) -> None:
    code = load_code("ebch-128-64")
    llr = transmit(code, 2.5, 200)[1]
    # The first frame on which the trivial rule stops well inside the list.
    searches = Decoder(code, stop="trivial", backend=run.backend).decode(llr).searches
    frame = llr[np.flatnonzero((searches > 60) & (searches < 120))[0]]
    listed = list(
        islice(cpu_reference.candidates(cpu_reference.partition(code.parity_check, frame, 8), frame), 128)
    )
    partial, total = np.array([(each.partial_weight, each.soft_weight) for each in listed]).T

    panel = figure.panel(
        "eBCH[128,64], 2.5 dB, delta 8", "Soft weight", x_label="Candidate", scales=("linear", "linear")
    )
    curves = {
        "whole pattern": total,
        "left part": total - partial,
        "most reliable bits": partial,
        "best so far": np.minimum.accumulate(total),
    }
    for (label, weights), style in zip(curves.items(), (".", "1", "-", "-"), strict=True):
        panel.add(label, map(Value, range(1, 129), weights), style=style)
