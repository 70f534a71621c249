"""The loop that runs one point: hand out batches, add them up in order, stop at the limit."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace

import numpy as np

from ..._util.clock import now
from ...results.tally import Tally
from ..batch import Batch, Source, Task
from ..limits import PointLimits
from ..workers.local import Workers, result_of
from ..workers.pace import FIRST_BATCH, MAX_BATCH, MAX_FRAME_ROWS, POLL_SECONDS, Pace
from .counting import add_batch
from .failures import FailedFrames

# A batch whose counts sum groups of frames has about 2^10 rows of them.
GROUP_ROWS_BITS = 10
MOST_RERUNS = 32
# Finished batches that may wait behind a slow worker's, for each slot.
BACKLOG = 32


class PointLoop:
    """Takes a point from `tally` to its limit."""

    def __init__(
        self,
        source: Source,
        tally: Tally,
        limits: PointLimits,
        workers: Workers,
        batch_size: int | None,
        failed: FailedFrames | None,
    ) -> None:
        self._source, self._tally, self._limits = source, tally, limits
        self._workers, self._failed = workers, failed
        self._each_frame = tally.weights is not None or not source.experiment.is_fused
        self._pace = Pace(source.experiment, workers, batch_size)
        self._flying: deque[Future[Batch]] = deque()
        self._handed_out = tally.frames
        self._horizon = limits.frames  # no frame from here on is needed

    def run(self) -> Iterator[Tally]:
        """Yields the tally a few times a second, until it reaches a limit."""
        self._workers.warm_up(self._source)
        origin, flying = now() - self._tally.seconds, self._flying
        try:
            while not self._limits.reached(self._tally):
                self._hand_out()
                if not flying[0].done():
                    wait([future for future in flying if not future.done()], POLL_SECONDS, FIRST_COMPLETED)
                while flying and flying[0].done() and not self._limits.reached(self._tally):
                    self._take_in(result_of(flying.popleft()))
                self._tally = replace(self._tally, seconds=now() - origin)
                yield self._tally
        finally:
            self._abandon()

    def _frames_still_needed(self) -> float:
        """A generous guess, which only saves work past the end."""
        errors = self._tally.effective_errors
        if self._limits.errors is None or errors < 4:
            return float("inf")
        return (self._limits.errors - errors + 2) * self._tally.frames / errors + FIRST_BATCH

    def _are_errors_sparse(self, frames: int) -> bool:
        """Whether to find the failed frames by running their groups again, and not by a row for each."""
        expected = (self._tally.frame_errors + 1) * frames / max(self._tally.frames, 1)
        return frames > MAX_FRAME_ROWS and expected < MOST_RERUNS

    def _failed_frames(self, batch: Batch, counted: int) -> list[int]:
        size, end = 1 << batch.group_bits, batch.first + counted
        starts = (batch.first + size * np.flatnonzero(batch.outcomes.counts["frame_errors"])).tolist()
        if size == 1:
            return [frame for frame in starts if frame < end]
        tasks = [Task(self._source, first, min(size, end - first)) for first in starts if first < end]
        groups = [result_of(future) for future in [self._workers.submit(task) for task in tasks]]
        return [frame for group in groups for frame in self._failed_frames(group, group.frames)]

    def _hand_out(self) -> None:
        slots, flying = self._workers.slots(), self._flying
        needed = min(self._frames_still_needed(), MAX_BATCH * slots)
        for _ in range(slots - sum(not future.done() for future in flying)):
            has_enough = flying and self._handed_out - self._tally.frames >= needed
            if has_enough or self._handed_out >= self._horizon or len(flying) >= BACKLOG * slots:
                return
            paced = self._pace.frames(self._limits.seconds - self._tally.seconds)
            frames = min(
                self._pace.batch_size or min(paced, max(int(needed / slots) + 1, self._pace.least)),
                self._horizon - self._handed_out,
            )
            each_frame = self._each_frame or (
                self._failed is not None and not self._are_errors_sparse(frames)
            )
            frames = min(frames, MAX_FRAME_ROWS if each_frame else MAX_BATCH)
            group_bits = 0 if each_frame else max(frames.bit_length() - GROUP_ROWS_BITS, 0)
            flying.append(self._workers.submit(Task(self._source, self._handed_out, frames, group_bits)))
            self._handed_out += frames

    def _take_in(self, batch: Batch) -> None:
        self._pace.saw(batch)
        tally = add_batch(self._tally, batch, self._limits.errors)
        counted = tally.frames - batch.first
        if self._failed:
            self._failed.add(self._source.draw(np.array(self._failed_frames(batch, counted), np.int64)))
        self._tally = tally
        if counted < batch.frames:
            # The last error lies in the next group of frames, so only that is run again.
            self._abandon()
            self._handed_out = self._tally.frames
            self._horizon = min(self._tally.frames + (1 << batch.group_bits), self._horizon)

    def _abandon(self) -> None:
        while self._flying:
            self._flying.pop().cancel()
