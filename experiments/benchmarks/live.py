"""`lcosd decode` behind a pipe: how soon a lone frame is answered, and the rate when the pipe is full."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gpu_lcosd import transmit
from gpu_lcosd._util.clock import best_times

from ..figure import Figure
from ..run import Run

CODE, EBN0 = "ebch-128-64", 3.5
FORMS: dict[str, tuple[Callable[[NDArray[np.float32]], bytes], int]] = {
    "raw": (np.ndarray.tobytes, 3_000_000),
    "text": (lambda frame: f"{' '.join(f'{llr:.3f}' for llr in frame)}\n".encode(), 100_000),
}


def answer_times(command: list[str], frames: list[bytes]) -> list[float]:
    """In milliseconds. The first frame is left out, since it waits for the program to start."""
    times = []
    with subprocess.Popen([*command, "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin and process.stdout
        for frame in frames:
            start = time.perf_counter()
            process.stdin.write(frame)
            process.stdin.flush()
            process.stdout.readline()
            times.append(1e3 * (time.perf_counter() - start))
    return times[1:]


def through_pipe(command: list[str], path: Path) -> None:
    with subprocess.Popen(["cat", path], stdout=subprocess.PIPE) as cat:
        subprocess.run([*command, "-"], stdin=cat.stdout, stdout=subprocess.DEVNULL, check=True)


def measure(run: Run, figure: Figure) -> None:
    decode = [sys.executable, "-m", "gpu_lcosd", "decode", "--quiet", "--backend", run.backend, CODE]
    llr = transmit(CODE, EBN0, 1000)[1]
    for form, (encode, count) in FORMS.items():
        command = [*decode, "--dtype", "float32"] if form == "raw" else decode
        frames = [encode(frame) for frame in llr]
        times = answer_times(command, frames[: 10 if run.quick else None])
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "frames"
            path.write_bytes(b"".join(frames) * (1 if run.quick else count // len(frames)))
            from_file = partial(subprocess.run, [*command, path], stdout=subprocess.DEVNULL, check=True)
            piped, filed = best_times(1 if run.quick else 3, partial(through_pipe, command, path), from_file)
        figure.rows.append(
            {
                "form": form,
                "median_ms": np.median(times),
                "most_ms": max(times),
                "pipe_over_file": filed / piped,
            }
        )
