"""The list FER of four [128,64] codes with delta 8, beside the random-code prediction."""

from gpu_lcosd import analysis, load_code, measure_ranks

from .. import paper
from ..figure import Figure, Value
from ..run import EBN0, Run, share

CODES = {"CA-polar": "capolar-128-64", "RM": "rm-128-64", "eBCH": "ebch-128-64", "RBL": "random-128-64"}
POWERS = (5, 8, 11, 14)


def measure(run: Run, figure: Figure) -> None:
    points = run.some(EBN0)
    predictions = {x: analysis.predict_ranks((128, 64), x, 8, run.size(120_000)) for x in points}
    for family, name in run.some(list(CODES.items())):
        panel = figure.panel(f"{family}[128,64]", "List FER", "list-fer")
        ranks = {
            x: measure_ranks(load_code(name), x, run.size(int(20_000 * 7**x)), backend=run.backend)
            for x in points
        }
        frames = paper.frames_of("list-fer", f"{family}[128,64], l_max=2^14", 2e7)
        for power in POWERS:
            misses = [share(x, int((ranks[x] >= 2**power).sum()), len(ranks[x])) for x in points]
            panel.add(f"2^{power}", misses, f"{family}[128,64], l_max=2^{power}", frames, ".")
        for power in POWERS:
            theirs = f"random-code prediction, l_max=2^{power}" if family == "eBCH" else None
            panel.add(
                f"2^{power} predicted",
                [Value(x, *predictions[x].list_fer(2**power)) for x in points],
                theirs,
                style="--",
            )
