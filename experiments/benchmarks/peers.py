"""Ours beside the decoders that install from PyPI, on one thread and on the same frames.

Sionna's OSD is too slow to meet many errors. So while it is timed, its decisions are compared with those of
our `order`, and that twin's errors on all the frames give its error rate. Any other decoder runs on until it
has enough errors of its own.
"""

import time
from typing import NamedTuple

import numpy as np

from gpu_lcosd import Code, Decoder, load_code, transmit

from .. import peer_decoders
from ..figure import Figure, Value
from ..peer_decoders import Array, Decode
from ..run import Run, share

# Eb/N0, and frames for some hundreds of near-ML errors.
POINTS = ((1.0, 10_000), (1.5, 20_000), (2.0, 50_000))
SECONDS, LEAST_ERRORS = 15, 100


class Peer(NamedTuple):
    decode: Decode
    batch: int
    twin: Decoder | None = None  # ours, which should make the same decisions


def peers_of(run: Run, code: Code, ours: Decoder) -> dict[str, Peer]:
    peers = {"gpu-lcosd": Peer(lambda llr: ours.decode(llr).codewords, 10_000)}
    if peer_decoders.installed("sionna") and not run.quick:
        for order, batch in (2, 100), (3, 8), (4, 1):
            twin = Decoder(code, order=order, backend=run.backend)
            peers[f"Sionna OSD({order})"] = Peer(peer_decoders.sionna_osd(code, order), batch, twin)
    if peer_decoders.installed("ldpc") and not run.quick:
        peers["ldpc OSD-CS(64)"] = Peer(peer_decoders.ldpc_bp_osd(code, 64), 20)
    return peers


def decode_for_a_while(peer: Peer, sent: Array, llr: Array) -> tuple[Array, float]:
    """Its decisions on the first frames, and the seconds that they took."""
    peer.decode(llr[: min(peer.batch, 2)])
    parts, errors, start = [], 0, time.perf_counter()
    for first in range(0, len(llr), peer.batch):
        parts.append(peer.decode(llr[first : first + peer.batch]))
        errors += int((parts[-1] != sent[first : first + peer.batch]).any(axis=1).sum())
        if time.perf_counter() - start > SECONDS and (peer.twin or errors >= LEAST_ERRORS):
            break
    return np.concatenate(parts), time.perf_counter() - start


def measure(run: Run, figure: Figure) -> None:
    code = load_code("ebch-128-64")
    ours = Decoder(code, stop="dai", backend=run.backend, threads=1)
    frames = {x: transmit(code, x, run.size(count)) for x, count in run.some(POINTS)}
    our_errors = {x: (ours.decode(llr).codewords != sent).any(axis=1) for x, (sent, llr) in frames.items()}
    fer, speed = figure.panel("eBCH[128,64]", "FER"), figure.panel(ours.hardware, "Frames per second")
    for name, peer in peers_of(run, code, ours).items():
        rates, speeds = [], []
        for x, (sent, llr) in frames.items():
            own, seconds = decode_for_a_while(peer, sent, llr)
            scored = peer.twin.decode(llr).codewords if peer.twin else own
            errors = int((scored != sent[: len(scored)]).any(axis=1).sum())
            speeds.append(Value(x, len(own) / seconds))
            rates.append(share(x, errors, len(scored)))
            figure.rows.append(
                {
                    "decoder": name,
                    "ebn0_db": x,
                    "timed_frames": len(own),
                    "frames_per_second": speeds[-1].y,
                    "unlike_our_order": int((own != scored[: len(own)]).any(axis=1).sum())
                    if peer.twin
                    else None,
                    "frames": len(scored),
                    "frame_errors": errors,
                    "our_frame_errors": int(our_errors[x][: len(scored)].sum()),
                    "fer": errors / len(scored),
                    "hardware": ours.hardware,
                }
            )
        fer.add(f"{name}, by our twin" if peer.twin else name, rates)
        speed.add(name, speeds)
