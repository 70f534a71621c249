"""The loop that runs one point: hand out batches, add them up in order, stop at the limit."""

from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..._util.clock import now
from ...results.tally import Tally
from ..batch import Batch, Source, Task, with_tries
from ..budget import next_check
from ..limits import PointLimits
from ..workers.local import Workers, result_of
from ..workers.pace import FIRST_BATCH, MAX_BATCH, MAX_FRAME_ROWS, POLL_SECONDS, Pace, uncounted
from .counting import add_batch, add_rerun
from .failures import FailedFrames
from .images import failed_frames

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
        self._workers, self._failed, self._batch_size = workers, failed, batch_size
        self._each_frame = tally.weights is not None or not source.experiment.is_fused
        self._flying: deque[Future[Batch]] = deque()
        self._start_with(
            tally.unresolved.tries if tally.unresolved and tally.frames else source.experiment.tries
        )

    def run(self) -> Iterator[Tally]:
        """Yields the tally a few times a second, until it reaches a limit."""
        self._workers.warm_up(self._source)
        origin = now() - self._tally.seconds
        try:
            while not self._limits.reached(self._tally):
                tries = self._limits.tries_due(self._tally)
                with closing(self._search_longer(tries) if tries else self._count()) as steps:
                    for _ in steps:
                        self._tally = replace(self._tally, seconds=now() - origin)
                        yield self._tally
                        if self._limits.reached(self._tally):
                            break
        finally:
            self._abandon()

    def _start_with(self, tries: int) -> None:
        """From here on, each frame has this budget."""
        self._abandon()
        self._source = with_tries(self._source, tries)
        if self._tally.unresolved:
            self._tally = replace(self._tally, unresolved=replace(self._tally.unresolved, tries=tries))
        self._pace = Pace(self._source.experiment, self._workers, self._batch_size)
        self._horizon = self._limits.frames  # no frame from here on is needed

    def _count(self) -> Generator[None, None, None]:
        flying = self._flying
        self._hand_out()
        if not flying[0].done():
            wait([future for future in flying if not future.done()], POLL_SECONDS, FIRST_COMPLETED)
        while flying and flying[0].done() and not self._limits.has_enough(self._tally):
            self._take_in(result_of(flying.popleft()))
        yield

    def _search_longer(self, tries: int) -> Generator[None, None, None]:
        self._start_with(tries)
        assert self._tally.unresolved
        due, pace = (
            np.array(self._tally.unresolved.due),
            Pace(self._source.experiment, self._workers, are_slow=True),
        )
        with closing(uncounted(self._source, due, self._workers, pace)) as batches:
            for batch in batches:
                frames = due[batch.first :][: batch.frames]
                self._save(frames[batch.outcomes.counts["frame_errors"] > 0].tolist())
                self._tally = add_rerun(self._tally, batch, frames)
                yield

    def _frames_still_needed(self) -> float:
        """A generous guess, which only saves work past the end."""
        errors = self._tally.effective_errors
        if self._limits.errors is None or errors < 4:
            return float("inf")
        return (self._limits.errors - errors + 2) * self._tally.frames / errors + FIRST_BATCH

    def _needs_each_frame(self, frames: int) -> bool:
        """Where the frames that must be named are few, running their groups again finds them sooner."""
        tally = self._tally
        named = (tally.frame_errors + 1 if self._failed else 0) + (
            tally.unresolved.total if tally.unresolved else 0
        )
        are_few = frames > MAX_FRAME_ROWS and named * frames / max(tally.frames, 1) < MOST_RERUNS
        return self._each_frame or (named > 0 and not are_few)

    def _frames_with(self, counter: str, batch: Batch, end: int) -> list[int]:
        size = 1 << batch.group_bits
        starts = (batch.first + size * np.flatnonzero(batch.outcomes.counts[counter])).tolist()
        if size == 1:
            return [frame for frame in starts if frame < end]
        tasks = [Task(self._source, first, min(size, end - first)) for first in starts if first < end]
        groups = [result_of(future) for future in [self._workers.submit(task) for task in tasks]]
        return [frame for group in groups for frame in self._frames_with(counter, group, end)]

    def _hand_out(self) -> None:
        slots, flying = self._workers.slots(), self._flying
        needed = min(self._frames_still_needed(), MAX_BATCH * slots)
        # The budget of the later frames depends on the counts at a check.
        end = (
            min(self._horizon, next_check(self._tally, self._tally.frames))
            if self._tally.unresolved
            else self._horizon
        )
        for _ in range(slots - sum(not future.done() for future in flying)):
            has_enough = flying and self._handed_out - self._tally.frames >= needed
            if has_enough or self._handed_out >= end or len(flying) >= BACKLOG * slots:
                return
            paced = self._pace.frames(self._limits.seconds - self._tally.seconds)
            frames = min(
                self._pace.batch_size or min(paced, max(int(needed / slots) + 1, self._pace.least)),
                end - self._handed_out,
            )
            each_frame = self._needs_each_frame(frames)
            frames = min(frames, MAX_FRAME_ROWS if each_frame else MAX_BATCH)
            group_bits = 0 if each_frame else max(frames.bit_length() - GROUP_ROWS_BITS, 0)
            flying.append(self._workers.submit(Task(self._source, self._handed_out, frames, group_bits)))
            self._handed_out += frames

    def _take_in(self, batch: Batch) -> None:
        self._pace.saw(batch)
        tally = add_batch(self._tally, batch, self._limits.errors)
        if tally.unresolved:
            frames, weights = (
                self._frames_with("unresolved_frames", batch, tally.frames),
                batch.outcomes.weights,
            )
            of_frames = [1.0 if weights is None else float(weights[frame - batch.first]) for frame in frames]
            tally = replace(tally, unresolved=tally.unresolved.after([], frames, of_frames))
        if self._failed:
            self._save(self._frames_with("frame_errors", batch, tally.frames))
        self._tally = tally
        if tally.frames < batch.first + batch.frames:
            # The last error lies in the next group of frames, so only that is run again.
            self._abandon()
            self._horizon = min(tally.frames + (1 << batch.group_bits), self._horizon)

    def _save(self, frames: list[int]) -> None:
        if self._failed and frames:
            for some in failed_frames(self._source, np.array(frames, np.int64), self._workers):
                self._failed.add(some)

    def _abandon(self) -> None:
        while self._flying:
            self._flying.pop().cancel()
        self._handed_out = self._tally.frames
