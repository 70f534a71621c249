"""The sent word's mean rank, given that the list holds it, measured and predicted."""

from gpu_lcosd import analysis, load_code, measure_ranks

from ..figure import Figure, Value
from ..run import EBN0, Run, frames_for_searches


def measure(run: Run, figure: Figure) -> None:
    points = run.some(EBN0)
    panels = {
        power: figure.panel(f"max_list 2^{power}", "Mean rank", f"cc-rank64-lmax{power}")
        for power in (10, 14)
    }
    for delta in run.some([6, 8, 10]):
        predictions = {x: analysis.predict_ranks((128, 64), x, delta, run.size(60_000)) for x in points}
        for power, panel in panels.items():
            predicted = [Value(x, *predictions[x].mean_rank(2**power)) for x in points]
            panel.add(
                f"delta {delta}, predicted", predicted, f"LC-OSD({delta},2^{power}) predicted", style="--"
            )
        for family, name in ("eBCH", "ebch-128-64"), ("RBL", "random-128-64"):
            ranks = {
                x: measure_ranks(
                    load_code(name), x, run.size(frames_for_searches(x)), delta=delta, backend=run.backend
                )
                for x in points
            }
            for power, panel in panels.items():
                listed = {x: each[each < 2**power] for x, each in ranks.items()}
                means = [
                    Value(x, each.mean(), each.std() / len(each) ** 0.5, len(each))
                    for x, each in listed.items()
                ]
                panel.add(
                    f"delta {delta}, {family}",
                    means,
                    f"LC-OSD({delta},2^{power}) {family}[128,64]",
                    lambda x: min(1000 * 4**x, 1e5),
                    ".",
                )
