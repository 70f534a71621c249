"""Timing a back end. Its calls return only when the device is done, so a wall clock is enough."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from ..channels import KernelChannel
from .protocol import Backend, Counter, FusedBackend, Settings

# Groups this large put all of a batch's frames in one row of counters.
ONE_GROUP = 40


def run_frames(backend: Backend, channel: KernelChannel, settings: Settings, frames: int) -> int:
    """Draws and decodes the channel's first frames, and returns their searches."""
    if isinstance(backend, FusedBackend):
        return int(backend.simulate(channel, settings, 0, frames, ONE_GROUP)[0, Counter.SEARCHES])
    llr = channel.draw(backend.problem.code, np.arange(frames)).llr
    return int(backend.decode(llr, settings).searches.sum())


def best_time(call: Callable[[], object], repeats: int) -> float:
    """The least of several timings, since other programs only ever add to one."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def frames_lasting(seconds: float, backend: Backend, channel: KernelChannel, settings: Settings) -> int:
    """About how many frames take this long. It also warms the back end up."""
    frames = 1
    run_frames(backend, channel, settings, frames)
    while True:
        took = best_time(partial(run_frames, backend, channel, settings, frames), 1)
        if took >= seconds / 8:
            return max(int(frames * seconds / took), 1)
        frames *= 4


def time_frames(
    backend: Backend, channel: KernelChannel, settings: Settings, frames: int, repeats: int = 2
) -> tuple[float, float]:
    """Seconds a frame, and searches a frame."""
    searches = []
    seconds = best_time(lambda: searches.append(run_frames(backend, channel, settings, frames)), repeats)
    return seconds / frames, searches[0] / frames
