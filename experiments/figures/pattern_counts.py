"""The distribution of D(r) for [128,64] and delta 8: counted exactly, and by the saddlepoint."""

import numpy as np

from gpu_lcosd import analysis, load_code, transmit

from ..figure import Figure, Value
from ..run import Run, share

COUNTS = np.logspace(0, 6, 19)


def measure(run: Run, figure: Figure) -> None:
    code = load_code("random-128-64")
    panel = figure.panel(
        "D(r) for [128,64], delta 8", "P[D > d]", "Ddist", x_label="d", is_rate=True, scales=("log", "log")
    )
    for ebn0 in run.some(range(4)):
        sent, llr = transmit(code, ebn0, run.size(10_000 * 3**ebn0))
        counts = analysis.count_lighter(
            analysis.most_reliable(llr * (1 - 2.0 * sent), code.k + 8), limit=10**6 + 1
        )
        exact = [share(d, int((counts > d).sum()), len(counts)) for d in COUNTS]
        panel.add(f"counted, {ebn0} dB", exact, f"counting, Eb/N0 = {ebn0} dB", lambda _: 1e6, ".")
        prediction = analysis.predict_ranks(code, ebn0, 8, run.size(120_000))
        approximate = [Value(d, *prediction.count_ccdf(d)) for d in COUNTS]
        panel.add(
            f"saddlepoint, {ebn0} dB", approximate, f"saddlepoint, Eb/N0 = {ebn0} dB", lambda _: 1e6, "-"
        )
