"""The loop that runs one point: hand out batches, add them up in order, stop at the limit."""

import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace

import numpy as np

from ..backends.protocol import Counter
from ..errors import BackendError
from .experiment import Experiment
from .failures import FailedFrames
from .limits import Limits
from .tally import Batch, Tally
from .workers import Task, Workers

FIRST_BATCH = 32
MAX_BATCH = 1 << 28
# Rows of counters in a batch: when they sum groups of frames, and when each frame needs its own.
GROUP_ROWS_BITS, MAX_FRAME_ROWS = 10, 1 << 17
# Finished batches that may wait behind a slow worker's, for each slot.
BACKLOG = 32


def result_of(future: Future[Batch]) -> Batch:
    try:
        return future.result()
    except (BackendError, MemoryError):
        raise
    except Exception as error:  # whatever a remote worker or its scheduler raised
        raise BackendError(f"a worker failed with {type(error).__name__}: {error}") from error


class Pace:
    """Sizes batches to take about `seconds`, and never far longer on the slowest worker."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._largest = seconds, 0
        self._recent: deque[tuple[int, float]] = deque(maxlen=8)

    def saw(self, batch: Batch) -> None:
        self._largest = max(self._largest, batch.frames)
        self._recent.append((batch.frames, batch.seconds + 1e-6))

    def frames(self, seconds_left: float) -> int:
        if not self._recent:
            return FIRST_BATCH
        frames, seconds = map(sum, zip(*self._recent, strict=True))
        slowest = min(
            (count / took for count, took in self._recent if 8 * count >= self._largest),
            default=frames / seconds,
        )
        rate = min(frames / seconds, 10 * slowest)
        return max(
            min(int(rate * min(self._seconds, max(seconds_left, 0.01))), 8 * self._largest, MAX_BATCH), 1
        )


def frames_still_needed(experiment: Experiment, tally: Tally, limits: Limits) -> float:
    """A generous guess, which only saves work past the end."""
    errors = tally.errors(experiment)
    if limits.errors is None or errors < 4:
        return float("inf")
    return (limits.errors - errors + 2) * tally.frames / errors + FIRST_BATCH


def run_point(
    experiment: Experiment,
    tally: Tally,
    limits: Limits,
    workers: Workers,
    batch_size: int | None,
    failed: FailedFrames | None,
) -> Iterator[Tally]:
    """Yields the tally a few times a second, until it reaches a limit."""
    each_frame = bool(experiment.rho or experiment.ranks or failed)
    pace, flying = Pace(workers.batch_seconds), deque[Future[Batch]]()
    handed_out, horizon = tally.frames, limits.frames
    # One uncounted frame first, so that compiling a kernel does not pass for simulation time.
    if workers.slots() == 1:
        result_of(workers.submit(Task(experiment, 0, 1, 0)))
    origin = time.perf_counter() - tally.seconds

    def hand_out() -> None:
        nonlocal handed_out
        slots = workers.slots()
        needed = min(frames_still_needed(experiment, tally, limits), MAX_BATCH * slots)
        for _ in range(slots - sum(not future.done() for future in flying)):
            if (
                handed_out >= horizon
                or len(flying) >= BACKLOG * slots
                or (flying and handed_out - tally.frames >= needed)
            ):
                return
            frames = min(
                batch_size or min(pace.frames(limits.seconds - tally.seconds), int(needed / slots) + 1),
                horizon - handed_out,
            )
            frames = min(frames, MAX_FRAME_ROWS if each_frame else MAX_BATCH)
            group_bits = 0 if each_frame else max(frames.bit_length() - GROUP_ROWS_BITS, 0)
            flying.append(workers.submit(Task(experiment, handed_out, frames, group_bits)))
            handed_out += frames

    def abandon() -> None:
        while flying:
            flying.pop().cancel()

    try:
        while not limits.reached(experiment, tally):
            hand_out()
            if not flying[0].done():
                wait([future for future in flying if not future.done()], 0.25, FIRST_COMPLETED)
            while flying and flying[0].done() and not limits.reached(experiment, tally):
                batch = result_of(flying.popleft())
                pace.saw(batch)
                tally = tally.add(experiment, batch, limits.errors)
                if failed:
                    errors = batch.counters[: tally.frames - batch.first, Counter.FRAME_ERRORS]
                    failed.add(experiment.channel, batch.first + np.flatnonzero(errors))
                if tally.frames < batch.first + batch.frames:
                    # The last error lies in the next group of frames, so only that is run again.
                    abandon()
                    handed_out, horizon = tally.frames, min(tally.frames + (1 << batch.group_bits), horizon)
            tally = replace(tally, seconds=time.perf_counter() - origin)
            yield tally
    finally:
        abandon()
