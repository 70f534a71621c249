"""Timing a back end. Its calls return only when the device is done, so a wall clock is enough."""

import time
from collections.abc import Callable
from functools import partial

from ..channels import Channel
from .protocol import Backend, Counter, Settings

# Groups this large put all of a batch's frames in one row of counters.
ONE_GROUP = 40


def best_time(call: Callable[[], object], repeats: int) -> float:
    """The least of several timings, since other programs only ever add to one."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def frames_lasting(seconds: float, backend: Backend, channel: Channel, settings: Settings) -> int:
    """About how many frames take this long. It also warms the back end up."""
    frames = 1
    backend.simulate(channel, settings, 0, frames, ONE_GROUP)
    while True:
        took = best_time(partial(backend.simulate, channel, settings, 0, frames, ONE_GROUP), 1)
        if took >= seconds / 8:
            return max(int(frames * seconds / took), 1)
        frames *= 4


def time_frames(
    backend: Backend, channel: Channel, settings: Settings, frames: int, repeats: int = 2
) -> tuple[float, float]:
    """Seconds a frame, and searches a frame."""
    runs = []
    seconds = best_time(
        lambda: runs.append(backend.simulate(channel, settings, 0, frames, ONE_GROUP)), repeats
    )
    return seconds / frames, int(runs[0][0, Counter.SEARCHES]) / frames
