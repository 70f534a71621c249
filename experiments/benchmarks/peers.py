"""Ours beside the decoders that install from PyPI, on one thread and on the same frames.

A slow decoder takes as many of the frames as fit in its time, and ours is also scored on just those.
"""

import time

from gpu_lcosd import Decoder, load_code, transmit

from .. import peer_decoders
from ..figure import Figure, Value
from ..run import Run, share


def measure(run: Run, figure: Figure) -> None:
    code = load_code("ebch-128-64")
    ours = Decoder(code, backend=run.backend, threads=1)
    decoders: dict[str, tuple[peer_decoders.Decode, int]] = {
        "gpu-lcosd": (lambda llr: ours.decode(llr).codewords, 20_000)
    }
    if peer_decoders.installed("sionna") and not run.quick:
        decoders |= {
            f"Sionna OSD({t})": (peer_decoders.sionna_osd(code, t), batch)
            for t, batch in ((2, 100), (3, 8), (4, 1))
        }
    if peer_decoders.installed("ldpc") and not run.quick:
        decoders["ldpc OSD-CS(64)"] = (peer_decoders.ldpc_bp_osd(code, 64), 20)

    frames = {x: transmit(code, x, run.size(400_000)) for x in run.some([1.0, 2.0, 3.0])}
    our_errors = {x: (ours.decode(llr).codewords != sent).any(axis=1) for x, (sent, llr) in frames.items()}
    fer, speed = figure.panel("eBCH[128,64]", "FER"), figure.panel(ours.hardware, "Frames per second")
    for name, (decode, batch) in decoders.items():
        rates, speeds = [], []
        for x, (sent, llr) in frames.items():
            decode(llr[:batch])
            errors, done, start = 0, 0, time.perf_counter()
            while done < len(llr) and time.perf_counter() - start < 15:
                decided = decode(llr[done : done + batch])
                errors, done = (
                    errors + int((decided != sent[done : done + batch]).any(axis=1).sum()),
                    done + len(decided),
                )
            speeds.append(Value(x, done / (time.perf_counter() - start)))
            rates.append(share(x, errors, done))
            figure.rows.append(
                {
                    "decoder": name,
                    "ebn0_db": x,
                    "frames": done,
                    "frame_errors": errors,
                    "our_frame_errors": int(our_errors[x][:done].sum()),
                }
                | {"fer": errors / done, "frames_per_second": speeds[-1].y, "hardware": ours.hardware}
            )
        fer.add(name, rates)
        speed.add(name, speeds)
