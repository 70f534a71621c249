"""eBCH[128,64] beside the bound ML FER + predicted list FER, over max_list and over delta."""

from gpu_lcosd import analysis, load_code

from .. import paper
from ..figure import Figure, Value
from ..run import EBN0, Run, rate

PANELS = {
    "bch-lmax-fer": ("delta 8", [(8, 8), (8, 11), (8, 14)]),
    "bch-delta-fer": ("max_list 2^11", [(5, 11), (8, 11), (11, 11)]),
}


def measure(run: Run, figure: Figure) -> None:
    code, points = load_code("ebch-128-64"), run.some(EBN0)
    ml = [rate(run.error_rate(code, x), "ml_fer") for x in points]
    for source, (title, settings) in PANELS.items():
        panel = figure.panel(f"eBCH[128,64], {title}", "FER", source)
        for delta, power in run.some(settings):
            name = f"LC-OSD({delta}, 2^{power})"
            values = [rate(run.error_rate(code, x, delta=delta, max_list=2**power)) for x in points]
            panel.add(name, values, name, paper.frames_of(source, name, 1e8))
            bound = [
                Value(
                    v.x, analysis.predict_ranks(code, v.x, delta, run.size(60_000)).fer_bound(2**power, v.y)
                )
                for v in ml
            ]
            panel.add("its bound", bound, f"Upper bound for {name}", style="--")
        panel.add(
            "ML lower bound", ml, "MLD lower bound", paper.frames_of(source, "MLD lower bound", 1e8), ":"
        )
