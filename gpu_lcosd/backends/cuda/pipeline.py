"""A job taken through the device in batches, whose copies and launches overlap."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

from .jobs import Finish, Job, Start
from .launch import Launcher


class Pipeline:
    """Keeps a batch in flight on each stream. After a failure, `run` goes on from the last finished one."""

    def __init__(self, job: Job) -> None:
        self._job, self._done = job, 0
        self.given_up: list[int] = []

    def run(self, launcher: Launcher, streams: Sequence[Any], batch_bytes: int) -> None:
        room = max(batch_bytes // (self._job.bytes_per_frame + launcher.bytes_per_frame), 1)
        flying: deque[tuple[slice, Any, Finish]] = deque()
        try:
            for (rows, start), stream in zip(self._prepared(room), cycle(streams)):
                if len(flying) == len(streams):
                    self._land(flying)
                with stream:
                    flying.append((rows, stream, start(launcher, stream)))
            while flying:
                self._land(flying)
        except BaseException:
            # A batch that is given up must not write to pinned memory after it is freed.
            for stream in streams:
                stream.synchronize()
            raise

    def _prepared(self, room: int) -> Iterator[tuple[slice, Start]]:
        """The batches, each prepared while the one before is started."""
        ready: list[tuple[slice, Start]] = []
        first = self._done
        while first < self._job.frames:
            rows = slice(first, min(first + self._job.batch_length(first, room), self._job.frames))
            ready.append((rows, self._job.prepare(rows)))
            first = rows.stop
            if len(ready) == 2:
                yield ready.pop(0)
        yield from ready

    def _land(self, flying: deque[tuple[slice, Any, Finish]]) -> None:
        rows, stream, finish = flying[0]
        with stream:
            self.given_up += finish()
        self._done = rows.stop
        flying.popleft()
