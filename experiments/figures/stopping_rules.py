"""The four stopping rules on the CCSDS [128,64] code, beside classic OSD and belief propagation."""

from gpu_lcosd import load_code

from .. import paper, peer_decoders
from ..figure import Figure
from ..run import EBN0, Run, frames_for_searches, rate

RULES = {"trivial": "trivial", "sai": "SAI", "dai": "DAI", "ideal": "ideal"}


def measure(run: Run, figure: Figure) -> None:
    code, points = load_code("ccsds-128-64"), run.some(EBN0)
    fer, searches = (
        figure.panel("CCSDS[128,64]: FER", "FER", "ldpc-fer"),
        figure.panel("CCSDS[128,64]: searches", "Mean searches", "ldpc-timing"),
    )
    for rule, name in RULES.items():
        theirs = f"LC-OSD(8, 2^14) {name} stopping"
        frames, divisor = paper.frames_of("ldpc-fer", theirs, 1e6), 8 if rule == "trivial" else 1
        fer.add(name, [rate(run.error_rate(code, x, stop=rule)) for x in points], theirs, frames)
        searches.add(
            name,
            [run.searches(code, x, frames_for_searches(x) // divisor, stop=rule) for x in points],
            theirs,
            frames,
        )
    for order in run.some([3, 4]):
        theirs = f"OSD({order}) with FPT"
        frames = paper.frames_of("ldpc-fer", theirs, 1e6)
        fer.add(f"OSD({order})", [rate(run.error_rate(code, x, order=order)) for x in points], theirs, frames)
        searches.add(
            f"OSD({order})",
            [run.searches(code, x, frames_for_searches(x) // 8, order=order) for x in points],
            theirs,
            frames,
        )
    bound = [rate(run.error_rate(code, x, stop="trivial"), "ml_fer") for x in points]
    fer.add(
        "ML lower bound", bound, "MLD lower bound", paper.frames_of("ldpc-fer", "MLD lower bound", 1e6), ":"
    )
    if peer_decoders.installed("sionna") and not run.quick:
        peer = {"BP": peer_decoders.sionna_bp(code)}
        values = [rate(run.peer_error_rate(code, x, peer, seconds=20)) for x in points]
        fer.add(
            "BP (Sionna, 50 iterations)", values, "BP decoder", paper.frames_of("ldpc-fer", "BP decoder", 1e6)
        )
    else:
        fer.add("BP", [], "BP decoder")
