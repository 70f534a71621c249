"""What the layers around the kernels cost: each figure is a ratio of two timings taken in turns."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from gpu_lcosd import Decoder, decode_file, load_code, simulate, transmit
from gpu_lcosd._util.clock import best_times

from .. import peer_decoders
from ..figure import Figure
from ..run import Run

EBN0 = 3.0


def measure(run: Run, figure: Figure) -> None:
    code, frames, rounds = load_code("ebch-128-64"), run.size(400_000), 1 if run.quick else 7
    llr, one, two = (
        transmit(code, EBN0, frames)[1],
        *(Decoder(code, stop="dai", backend="cpu", threads=count) for count in (1, 2)),
    )
    point = partial(simulate, code, EBN0, backend="cpu")

    def report(what: str, value: float) -> None:
        figure.rows.append({"measure": what, "value": value, "hardware": two.hardware})

    decoding, single, double = best_times(
        rounds, partial(one.decode, llr), *(partial(point, frames=frames, threads=t) for t in (1, 2))
    )
    report("simulation rate / decoding rate", decoding / single)
    report("two threads / one thread", single / double)
    tenths = np.array_split(llr, 10)
    whole, pieces = best_times(rounds, partial(one.decode, llr), lambda: [one.decode(t) for t in tenths])
    report("time of ten times the batch / time of the batch", 10 * whole / pieces)
    some = llr[:20_000]
    apart, together = best_times(
        rounds, lambda: all(one.decode(frame) for frame in some), partial(one.decode, some)
    )
    report("microseconds that a call adds to one frame", (apart - together) / len(some) * 1e6)
    command = [sys.executable, "-m", "gpu_lcosd"]
    report(
        "seconds for --help",
        *best_times(rounds, partial(subprocess.run, [*command, "--help"], capture_output=True)),
    )

    with tempfile.TemporaryDirectory() as folder:
        copies, path = 1 if run.quick else 10, Path(folder) / "frames.npy"
        np.lib.format.open_memmap(path, "w+", np.float32, (copies, *llr.shape))[:] = llr
        streamed, held = best_times(
            min(rounds, 3),
            partial(decode_file, two, path, Path(folder) / "words.npy"),
            lambda: [two.decode(llr).backend for _ in range(copies)],
        )
        report(f"rate from a file of {path.stat().st_size / 1e9:.1f} GB / rate from memory", held / streamed)

    if peer_decoders.installed("distributed") and not run.quick:
        from distributed import Client

        with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
            local, spread = best_times(
                3,
                partial(point, frames=20 * frames, threads=2),
                partial(point, frames=20 * frames, client=client),
            )
        report("two Dask workers / two local threads", local / spread)
