"""How closely commands keep to `--seconds`, and how soon they refuse what is too large, within 1 GB."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ..figure import Figure
from ..run import Run
from ..zoo.cases import EBCH
from ..zoo.codes import direct_sum, repetition

TIMED = (
    "simulate polar-1024-512 --ebn0 5 --sampling auto --seconds 1",
    "simulate polar-1024-512 --ebn0 5 --sampling importance --seconds 5",
    "simulate random-1024-512 --ebn0 5 --sampling importance --seconds 10",
    "simulate ebch-256-131 --ebn0 4 --sampling importance --effort 5 --seconds 3",
    "spectrum sum.npy --generator --seconds 1",
    "spectrum polar-1024-512 --seconds 1",
)
REFUSED = (
    "code 4000x8000.txt",
    "code 2x10000000.txt",
    "simulate ebch-128-64 --ebn0 0:0.001:9.999 --max-list 1:10000 --delta 0:11 --order 0:9",
)
CAP_BYTES = 10**9


def _cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES))


def measure(run: Run, figure: Figure) -> None:
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "sum.npy"), direct_sum(EBCH, repetition(12), repetition(244)).generator)
        for height, width in (4000, 8000), (2, 10**7):
            Path(folder, f"{height}x{width}.txt").write_text(("0 1 " * (width // 2) + "\n") * height)
        for command in (*run.some(TIMED), *REFUSED):
            is_refused, start = command in REFUSED, time.perf_counter()
            done = subprocess.run(
                [sys.executable, "-m", "gpu_lcosd", *command.split()],
                cwd=folder,
                capture_output=True,
                text=True,
                preexec_fn=_cap_memory if is_refused else None,
            )
            seconds = time.perf_counter() - start
            assert done.returncode == (2 if is_refused else 0) and "memory" not in done.stderr, done.stderr
            figure.rows.append({"command": command, "seconds": seconds})
