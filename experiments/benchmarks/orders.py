"""Classic OSD of each order beside LC-OSD: one thread each, on the same frames."""

from functools import partial
from typing import Any

from gpu_lcosd import Decoder, load_code, transmit
from gpu_lcosd._util.clock import best_times

from ..figure import Figure
from ..run import Run

EBN0, FRAMES, TIMED_FRAMES = 2.0, 20_000, 2000
# The others' speed is set beside the first's.
DECODERS: dict[str, dict[str, Any]] = {
    "trivial rule, delta 12, list 2^20": {"stop": "trivial", "delta": 12, "max_list": 2**20},
    "the defaults": {},
    **{f"order {order}": {"order": order} for order in range(1, 6)},
    **{f"order {order}, serial": {"order": order, "backend": "serial"} for order in (2, 3)},
}


def measure(run: Run, figure: Figure) -> None:
    code = load_code("ebch-128-64")
    sent, llr = transmit(code, EBN0, run.size(FRAMES))
    common: dict[str, Any] = {"backend": run.backend}
    decoders = [Decoder(code, threads=1, **common | settings) for settings in DECODERS.values()]
    timed = llr[:TIMED_FRAMES]
    seconds = best_times(1 if run.quick else 3, *(partial(decoder.decode, timed) for decoder in decoders))
    for (name, settings), decoder, took in zip(DECODERS.items(), decoders, seconds, strict=True):
        # Every back end makes the same errors, so the fastest counts them.
        result = Decoder(code, **settings | common).decode(llr)
        figure.rows.append(
            {
                "decoder": name,
                "frames_per_second": len(timed) / took,
                "relative_speed": seconds[0] / took,
                "frames": len(llr),
                "frame_errors": int((result.codewords != sent).any(axis=1).sum()),
                "avg_searches": float(result.searches.mean()),
                "hardware": decoder.hardware,
            }
        )
