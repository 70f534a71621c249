"""The four stopping rules on the CCSDS [128,64] code, beside classic OSD and belief propagation."""

import numpy as np

from gpu_lcosd import Code, Decoder, load_code, transmit

from .. import classic_osd, paper, peer_decoders
from ..figure import Figure, Value
from ..run import EBN0, Run, frames_for_searches, rate, share

RULES = {"trivial": "trivial", "sai": "SAI", "dai": "DAI", "ideal": "ideal"}


def osd_error_rate(run: Run, code: Code, ebn0: float, order: int) -> Value:
    """A word that is proven ML and lies within the order is OSD's decision, so few frames need OSD itself."""
    oracle = Decoder(code, delta=11, max_list=2**17, stop="trivial", backend=run.backend)
    errors = frames = 0
    while errors < 200 and frames < run.size(2_000_000):
        sent, llr = transmit(code, ebn0, run.size(min(250 + frames, 4000)), seed=frames)
        likeliest, hard = oracle.decode(llr), llr < 0
        ranked, _, informative = classic_osd.reduce_frames(code, llr)
        sent_flips, ml_flips = (
            (np.take_along_axis(hard != word, ranked, 1) & informative).sum(1)
            for word in (sent, likeliest.codewords)
        )
        known = likeliest.proven_ml & (ml_flips <= order)
        wrong = (sent_flips > order) | (known & (likeliest.codewords != sent).any(axis=1))
        for i in np.flatnonzero(~known & ~wrong):
            wrong[i] = (
                classic_osd.decode(code, llr[i], order)[0] < np.abs(llr[i]) @ (hard[i] != sent[i]) - 1e-4
            )
        errors, frames = errors + int(wrong.sum()), frames + len(llr)
    return share(ebn0, errors, frames)


def osd_searches(run: Run, code: Code, ebn0: float, order: int) -> Value:
    counts = np.array(
        [classic_osd.decode(code, llr, order)[1] for llr in transmit(code, ebn0, 4 if run.quick else 300)[1]]
    )
    return Value(ebn0, counts.mean(), counts.std() / len(counts) ** 0.5, len(counts))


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
        fer.add(f"OSD({order})", [osd_error_rate(run, code, x, order) for x in points], theirs, frames)
        searches.add(f"OSD({order})", [osd_searches(run, code, x, order) for x in points], theirs, frames)
    bound = [rate(run.error_rate(code, x, stop="trivial"), "ml_fer") for x in points]
    fer.add(
        "ML lower bound", bound, "MLD lower bound", paper.frames_of("ldpc-fer", "MLD lower bound", 1e6), ":"
    )
    if peer_decoders.installed("sionna") and not run.quick:
        decode = peer_decoders.sionna_bp(code)
        values = [share(x, *peer_decoders.count_errors(decode, code, x, seconds=20)) for x in points]
        fer.add(
            "BP (Sionna, 50 iterations)", values, "BP decoder", paper.frames_of("ldpc-fer", "BP decoder", 1e6)
        )
    else:
        fer.add("BP", [], "BP decoder")
