"""FER and searches of eBCH[128,64] with delta 8, as max_list goes from 1 to 2^14."""

from gpu_lcosd import analysis, load_code

from .. import paper
from ..figure import Figure, Value
from ..run import EBN0, Run, frames_for_searches, rate


def measure(run: Run, figure: Figure) -> None:
    code, points = load_code("ebch-128-64"), run.some(EBN0)
    fer, searches = (
        figure.panel("FER", "FER", "bch64-vl-fer"),
        figure.panel("Searches", "Mean searches", "bch64-vl-timing"),
    )
    # The paper ran all list sizes on the same frames, until the longest had its errors.
    frames = paper.frames_of("bch64-vl-fer", "LC-OSD(8,2^14)", 2e6)
    for power in run.some(range(15)):
        theirs, size = f"LC-OSD(8,2^{power})", 2**power
        fer.add(f"2^{power}", [rate(run.error_rate(code, x, max_list=size)) for x in points], theirs, frames)
        searches.add(
            f"2^{power}",
            [run.searches(code, x, frames_for_searches(x) // 2, max_list=size) for x in points],
            theirs,
            frames,
        )
    fer.add("RCU bound", map(Value, points, analysis.rcu_saddlepoint(code, points)), "RCU bound", style="--")
