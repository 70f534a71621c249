"""Whole commands, each in a process of its own: their time, their peak memory, and how soon Ctrl-C ends one.

The memory is read from /proc, so this needs Linux.
"""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from gpu_lcosd import load_code, transmit

from ..figure import Figure
from ..run import Run

WHOLE_CURVE = "simulate ebch-128-64 --ebn0 0:0.5:7 --ml"
COMMANDS = (
    "simulate ebch-128-64 --ebn0 2,3,3.5",
    "decode ebch-128-64 frames.npy --out words.npy",
    "simulate ebch-128-64 --ebn0 0:0.5:7 --sampling auto",
    WHOLE_CURVE,
    f"{WHOLE_CURVE} --plot fer.png --overlay rcu,union",
)
LARGEST = "simulate random-1024-512 --ebn0 1 --delta 16 --max-list 2^20"
# A child's own account of its memory starts at zero; the one that its parent gets starts at the parent's.
MEASURED = """
import sys
from gpu_lcosd.cli import run
assert run(sys.argv[1:]) == 0
print(*(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def measure(run: Run, figure: Figure) -> None:
    def report(command: str, seconds: float, megabytes: float | None = None) -> None:
        figure.rows.append({"command": command, "seconds": seconds, "megabytes": megabytes})

    options = ["--backend", run.backend, "--quiet"]
    with tempfile.TemporaryDirectory() as folder:
        llr = transmit(load_code("ebch-128-64"), 3.0, run.size(400_000))[1]
        shape = (1 if run.quick else 10, *llr.shape)  # 2 GB
        np.lib.format.open_memmap(Path(folder) / "frames.npy", "w+", np.float32, shape)[:] = llr
        for command in run.some(COMMANDS):
            start, program = time.perf_counter(), [sys.executable, "-c", MEASURED, *command.split(), *options]
            done = subprocess.run(program, cwd=folder, capture_output=True, text=True, check=True)
            report(command, time.perf_counter() - start, int(done.stdout.split()[-1]) / 1000)
    if run.quick:
        return

    largest = [sys.executable, "-m", "gpu_lcosd", *LARGEST.split(), *options]
    start = time.perf_counter()
    subprocess.run([*largest, "--seconds", "1"], capture_output=True, check=True)
    report(f"{LARGEST} --seconds 1", time.perf_counter() - start)
    delays = []
    for wait in 3, 3.7, 4.4, 5.1:
        # A background job would pass on that it ignores Ctrl-C.
        with subprocess.Popen(
            largest,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            time.sleep(wait)
            start = time.perf_counter()
            process.send_signal(signal.SIGINT)
        delays.append(time.perf_counter() - start)
    report(f"{LARGEST}, from Ctrl-C to its end", max(delays))
