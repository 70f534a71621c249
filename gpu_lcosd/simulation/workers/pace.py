"""Sizing batches by the clock. A frame's outcome does not depend on the batch that it is in."""

import math
from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, wait

from ..._util.clock import check_time, seconds_left
from ..._util.limits import FIRST_TRIES
from ...channels.channel import Indices
from ..batch import Batch, Source, Task
from ..experiment import Experiment
from .local import Workers, result_of

FIRST_BATCH = 32
MAX_BATCH = 1 << 28
# The most frames in a batch that has a row of counts for each.
MAX_FRAME_ROWS = 1 << 17
POLL_SECONDS = 0.25
# A user's decoder may take seconds for a frame, or for a call of any size. So it starts with a few frames,
# and its batches may last several times as long as its quickest one did, up to a limit in seconds.
FOREIGN_FIRST_BATCH, FOREIGN_STRETCH, FOREIGN_SECONDS = 4, 8, 10.0


class Pace:
    """Sizes batches to take about the workers' `batch_seconds`, and never far longer on the slowest worker.

    Where a frame can be slow, they only double, so that a batch holds about one that the pace has not shown.
    """

    def __init__(
        self, experiment: Experiment, workers: Workers, batch_size: int | None = None, are_slow: bool = False
    ) -> None:
        self.batch_size = batch_size  # the user's own
        self.least = 1  # a smaller batch would leave some of the device idle
        self._seconds, self._largest = workers.batch_seconds, 0
        self._slow_frames = are_slow or experiment.decoder.has_slow_frames or experiment.tries > FIRST_TRIES
        self._is_foreign = experiment.decoder.is_foreign
        self._first = 1 if self._slow_frames else FOREIGN_FIRST_BATCH if self._is_foreign else FIRST_BATCH
        self._growth, self._quickest = 2 if self._slow_frames else 8, math.inf
        self._recent: deque[tuple[int, float]] = deque(maxlen=8)

    def saw(self, batch: Batch) -> None:
        self._largest, self._quickest = max(self._largest, batch.frames), min(self._quickest, batch.seconds)
        self.least = batch.frames_at_once if self._slow_frames else 1
        self._recent.append((batch.frames, batch.seconds + 1e-6))

    def frames(self, seconds_left: float) -> int:
        if self.batch_size:
            return self.batch_size
        if not self._recent:
            return self._first
        frames, seconds = map(sum, zip(*self._recent, strict=True))
        slowest = min(
            (count / took for count, took in self._recent if 8 * count >= self._largest),
            default=frames / seconds,
        )
        rate = min(frames / seconds, 10 * slowest)
        stretched = min(FOREIGN_STRETCH * self._quickest, FOREIGN_SECONDS) if self._is_foreign else 0.0
        return max(
            min(
                int(rate * min(max(self._seconds, stretched), max(seconds_left, 0.01))),
                self._growth * self._largest,
                MAX_BATCH,
            ),
            self.least,
        )


def uncounted(
    source: Source, which: int | Indices, workers: Workers, pace: Pace
) -> Generator[Batch, None, None]:
    """A source's first so many frames, or the chosen ones: batch after batch, with a row for each frame."""
    frames = which if isinstance(which, int) else len(which)
    workers.warm_up(source)
    flying: deque[Future[Batch]] = deque()
    handed_out = 0
    try:
        while flying or handed_out < frames:
            check_time()
            slots = workers.slots()
            while handed_out < frames and len(flying) < slots:
                size = min(
                    pace.frames(seconds_left()), -(-frames // slots), frames - handed_out, MAX_FRAME_ROWS
                )
                chosen = None if isinstance(which, int) else which[handed_out : handed_out + size]
                flying.append(workers.submit(Task(source, handed_out, size, chosen=chosen)))
                handed_out += size
            if wait([flying[0]], POLL_SECONDS).done:
                batch = result_of(flying.popleft())
                pace.saw(batch)
                yield batch
    finally:
        for future in flying:
            future.cancel()
