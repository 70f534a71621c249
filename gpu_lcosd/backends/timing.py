"""Timing a back end. Its calls return only when the device is done, so a wall clock is enough."""

from functools import partial

import numpy as np

from .._util.clock import best_times
from ..channels import KernelChannel
from .protocol import Backend, Counter, FusedBackend
from .settings import Settings

# Groups this large put all of a batch's frames in one row of counters.
ONE_GROUP = 40


def run_frames(backend: Backend, channel: KernelChannel, settings: Settings, frames: int) -> int:
    """Draws and decodes the channel's first frames, and returns their searches."""
    if isinstance(backend, FusedBackend):
        return int(backend.simulate(channel, settings, 0, frames, ONE_GROUP)[0, Counter.SEARCHES])
    llr = channel.draw(backend.problem.code, np.arange(frames)).llr
    return int(backend.decode(llr, settings).searches.sum())


def frames_lasting(seconds: float, backend: Backend, channel: KernelChannel, settings: Settings) -> int:
    """About how many frames take this long. It also warms the back end up."""
    frames = 1
    run_frames(backend, channel, settings, frames)
    while (took := best_times(1, partial(run_frames, backend, channel, settings, frames))[0]) < seconds / 8:
        frames *= 4
    return max(int(frames * seconds / took), 1)


def frame_cost(
    seconds: float, backend: Backend, channel: KernelChannel, settings: Settings
) -> tuple[float, float]:
    """A frame's mean seconds and searches, from two runs of about this long."""
    frames, searches = frames_lasting(seconds, backend, channel, settings), []
    [took] = best_times(2, lambda: searches.append(run_frames(backend, channel, settings, frames)))
    return took / frames, searches[0] / frames
