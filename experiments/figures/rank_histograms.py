"""The sent word's rank at 2 dB with delta 8, given that it is below 2^14, in the paper's bins of 327."""

import numpy as np

from gpu_lcosd import analysis, load_code, measure_ranks

from ..figure import Figure, Value
from ..run import Run, share

EDGES = 327 * np.arange(51)


def measure(run: Run, figure: Figure) -> None:
    prediction = analysis.predict_ranks((128, 64), 2.0, 8, run.size(480_000))
    predicted = prediction.rank_probabilities(EDGES) / (1 - prediction.list_fer(2**14).value)
    for title, name, source in (
        ("eBCH", "ebch-128-64", "l-hist-snr2-ebch64"),
        ("RBL", "random-128-64", "l-hist-snr2-random64"),
    ):
        ranks = measure_ranks(load_code(name), 2.0, run.size(5_000_000), backend=run.backend)
        listed = ranks[ranks < 2**14]
        counts = np.bincount(listed // 327, minlength=len(EDGES))
        panel = figure.panel(f"{title}[128,64]", "Probability", source, x_label="Rank", is_rate=True)
        panel.add(
            "measured",
            [
                share(edge, count, len(listed))
                for edge, count in zip(EDGES[:-1].tolist(), counts, strict=False)
            ],
            "Statistic value",
            lambda _: 5e6,
            ".",
        )
        panel.add("predicted", map(Value, EDGES.tolist(), predicted), "predicted", style="-")
