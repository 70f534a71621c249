"""CA-polar codes: FER beside SCL decoding, and the throughput of the three list searches."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gpu_lcosd import Code, Decoder, load_code, transmit
from gpu_lcosd._util.clock import best_times

from .. import paper, peer_decoders
from ..figure import Figure, Value
from ..run import EBN0, Run, rate

KERNELS = "parallel search"
# In each round, a point gets new frames: as many as the SLVA decodes in this time.
SECONDS, ROUNDS = 0.3, 8
# The paper's points end before the two serial decoders' speeds cross here.
FURTHER_DB = (0.5, 1.0, 1.5, 2.0, 2.5)


def throughputs(run: Run, code: Code, points: Sequence[float]) -> dict[str, list[Value]]:
    """Message bits a second on one thread. All take the same frames, and all points take turns."""
    decoders = {KERNELS: Decoder(code, stop="dai", backend=run.backend, threads=1)} | {
        name: Decoder(code, backend="serial", threads=1, list_algorithm=name) for name in ("SLVA", "tFPT")
    }
    seconds, rounds = (0.01, 1) if run.quick else (SECONDS, ROUNDS)
    sizes = [
        run.simulate(code, x, seconds=seconds, backend="serial", threads=1, out=None).frames for x in points
    ]
    times, noise = np.zeros((len(points), len(decoders))), np.random.default_rng(0)
    for _ in range(rounds):
        for own, x, frames in zip(times, points, sizes, strict=True):
            llr = transmit(code, x, frames, noise)[1]
            own += best_times(1, *(partial(decoder.decode, llr) for decoder in decoders.values()))
    speeds = rounds * code.k * np.array(sizes) / times.T
    return {label: list(map(Value, points, own)) for label, own in zip(decoders, speeds, strict=True)}


def measure(run: Run, figure: Figure) -> None:
    for n, k, offset in run.some([(128, 64, 0), (256, 192, 1)]):
        code, points, source = (
            load_code(f"capolar-{n}-{k}"),
            [x + offset for x in run.some(EBN0)],
            f"capolar{k}-fer",
        )
        fer = figure.panel(f"CA-polar[{n},{k}]", "FER", source)
        fer.add(
            "LC-OSD(8, 2^14)",
            [rate(run.error_rate(code, x)) for x in points],
            "LC-OSD(8, 2^14)",
            paper.frames_of(source, "LC-OSD(8, 2^14)", 2e7),
        )
        for size in 8, 32, 256:
            theirs = f"SCL({size})"
            # Sionna is too slow for the longest list, and for the lowest error rates.
            if peer_decoders.installed("sionna") and size < 256 and not run.quick:
                peer = {theirs: peer_decoders.sionna_scl(code, size)}
                values = [rate(run.peer_error_rate(code, x, peer, seconds=10)) for x in points[:5]]
                fer.add(f"{theirs} (Sionna)", values, theirs, paper.frames_of(source, theirs, 2e7))
            else:
                fer.add(theirs, [], theirs)

        speed = figure.panel(
            f"[{n},{k}], one thread (the paper's C++ is from other hardware)",
            "Message bits per second",
            f"capolar{k}-thr",
        )
        further = [points[-1] + more for more in run.some(FURTHER_DB)]
        for label, values in throughputs(run, code, points + further).items():
            speed.add(label, values, None if label == KERNELS else f"LC-OSD(8, 2^14) with {label}")
        for size in 8, 32, 256:
            speed.add(f"SCL({size})", [], f"SCL({size})")
