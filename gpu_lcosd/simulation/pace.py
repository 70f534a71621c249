"""Sizing batches by the clock. A frame's outcome does not depend on the batch that it is in."""

from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, wait

from ..clock import check_time, seconds_left, untimed
from .batch import Batch, Outcomes, Source, Task
from .experiment import Experiment
from .workers import Workers, result_of

FIRST_BATCH = 32
MAX_BATCH = 1 << 28
POLL_SECONDS = 0.25


class Pace:
    """Sizes batches to take about `seconds`, and never far longer on the slowest worker.

    Where a frame can be slow, they only double, so that a batch holds about one that the pace has not shown.
    """

    def __init__(self, seconds: float, slow_frames: bool = False) -> None:
        self._seconds, self._largest, self._least = seconds, 0, 1
        self._slow_frames = slow_frames
        self._first, self._growth = (1, 2) if slow_frames else (FIRST_BATCH, 8)
        self._recent: deque[tuple[int, float]] = deque(maxlen=8)

    @classmethod
    def of(cls, experiment: Experiment, workers: Workers) -> "Pace":
        return cls(workers.batch_seconds, experiment.problem.has_slow_frames(experiment.settings.retries))

    def saw(self, batch: Batch) -> None:
        self._largest = max(self._largest, batch.frames)
        self._least = batch.frames_at_once if self._slow_frames else 1
        self._recent.append((batch.frames, batch.seconds + 1e-6))

    def frames(self, seconds_left: float) -> int:
        if not self._recent:
            return self._first
        frames, seconds = map(sum, zip(*self._recent, strict=True))
        slowest = min(
            (count / took for count, took in self._recent if 8 * count >= self._largest),
            default=frames / seconds,
        )
        rate = min(frames / seconds, 10 * slowest)
        return max(
            min(
                int(rate * min(self._seconds, max(seconds_left, 0.01))),
                self._growth * self._largest,
                MAX_BATCH,
            ),
            self._least,
        )


def uncounted(source: Source, frames: int, workers: Workers, pace: Pace) -> Generator[Outcomes, None, None]:
    """The outcomes of a source's first frames, batch after batch, with a row for each frame."""
    with untimed():
        workers.warm_up(source)
    flying: deque[Future[Batch]] = deque()
    handed_out = 0
    try:
        while flying or handed_out < frames:
            check_time()
            slots = workers.slots()
            while handed_out < frames and len(flying) < slots:
                size = min(pace.frames(seconds_left()), -(-frames // slots), frames - handed_out)
                flying.append(workers.submit(Task(source, handed_out, size)))
                handed_out += size
            if wait([flying[0]], POLL_SECONDS).done:
                batch = result_of(flying.popleft())
                pace.saw(batch)
                yield batch.outcomes
    finally:
        for future in flying:
            future.cancel()
