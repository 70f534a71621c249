"""A batch with tries: its first lists, the rounds of tries, and then the doubtful frames' results.

kernels/cpu/rounds.hpp takes the same steps on the CPU. Only counts come back to the host between them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np

from ... import _native
from .launch import NULL, Launcher, Launches, Scratch, pinned

# The host queues so many rounds for each wait. Those that no frame reaches cost only their launches.
ROUNDS_AHEAD = 8


class Passes:
    """As `Launches`, for the kernels that decode or simulate."""

    def __init__(self, launcher: Launcher, stream: Any, rows: slice, arguments: Sequence[Any]) -> None:
        self._launcher, self._stream, self._start, self._arguments = launcher, stream, rows.start, arguments
        self._rounds = Rounds(launcher, stream, rows.stop - rows.start) if launcher.tries else None
        doubts = self._rounds.doubts if self._rounds else (NULL, NULL, NULL)
        self._first = Launches(launcher, stream, rows, [*arguments, *doubts, np.int32(False)])
        if self._rounds:
            self._rounds.fetch_counts()
        self._doubtful = 0

    @property
    def has_launched_again(self) -> bool:
        return self._first.has_launched_again or self._doubtful > 0

    def finish(self) -> list[int]:
        given_up, rounds = self._first.finish(), self._rounds
        if rounds and self._first.has_launched_again:
            rounds.fetch_counts(blocking=True)
        self._doubtful = rounds.run() if rounds else 0
        if not rounds or not self._doubtful:
            return given_up
        arguments = [*self._arguments, rounds.records, NULL, NULL, np.int32(True)]
        slots = Launches(self._launcher, self._stream, slice(0, self._doubtful), arguments).finish()
        # A record begins with its frame's number.
        return given_up + [self._start + int(rounds.records[slot, :1].get()[0]) for slot in slots]


class Rounds:
    """The device counts the frames of each round, so the host can queue several without waiting."""

    def __init__(self, launcher: Launcher, stream: Any, frames: int) -> None:
        assert launcher.tries is not None
        self._kernels, self._stream, cupy = launcher.tries, stream, launcher.cupy
        self._launcher = replace(launcher, tiers=[launcher.tries.tier])
        # The tries that are done before each round, and after the last.
        self._done = [0]
        while self._done[-1] < launcher.settings.tries:
            self._done.append(self._done[-1] + _native.round_length(self._done[-1], launcher.settings.tries))
        self._counts, self._seen = cupy.zeros(len(self._done), np.int32), pinned(len(self._done), np.int32)
        self.records = cupy.empty((frames, launcher.tries.record_words), np.int32)
        self._slots = [cupy.empty(frames, np.int32) for _ in range(2)]  # of even rounds, and of odd ones
        self.doubts = (self.records, self._slots[0], self._counts)

    def fetch_counts(self, blocking: bool = False) -> None:
        self._counts.get(stream=self._stream, out=self._seen, blocking=blocking)

    def run(self) -> int:
        """Once the first lists' count has come, makes all the tries. Returns that count."""
        first = 0
        while waiting := int(self._seen[first]):
            if ahead := self._fitting(first, waiting):
                first = self._run(ahead, 0, waiting)
                continue
            # A round whose reports and queues would not fit runs in parts.
            step = max(self._room(first), 1)
            for start in range(0, waiting, step):
                self._run([first], start, min(step, waiting - start))
            first += 1
        return int(self._seen[0])

    def _tries(self, number: int) -> int:
        return self._done[number + 1] - self._done[number]

    def _room(self, number: int) -> int:
        """For how many frames of this round."""
        kernels = self._kernels
        return kernels.spare_bytes // (4 * self._tries(number) * (kernels.report_words + 1))

    def _fitting(self, first: int, frames: int) -> list[int]:
        ahead = range(first, len(self._done) - 1)[:ROUNDS_AHEAD]
        return list(takewhile(lambda number: frames <= self._room(number), ahead))

    def _run(self, numbers: Sequence[int], start: int, most: int) -> int:
        """These rounds, for at most so many frames from `start` on. Returns the next round to run."""
        launcher, items = self._launcher, most * max(map(self._tries, numbers))
        reports = launcher.cupy.empty(items * self._kernels.report_words, np.int32)
        scratch, queued = Scratch(launcher, items), []
        for number in numbers:
            round_ = (
                self.records,
                self._slots[number % 2][start:],
                reports,
                self._slots[1 - number % 2],
                self._counts[number + 1 :],
                np.int32(self._done[number]),
                np.int32(self._tries(number)),
                self._counts[number:],
                np.int32(most),
            )
            rows = slice(0, most * self._tries(number))
            launches = Launches(launcher, self._stream, rows, (self._kernels.plan, *round_), scratch)
            arguments = (launches.progress, launcher.packed_settings, *round_)
            merge = partial(self._kernels.merge, (launcher.tiers[0].warps(most),), (32,), arguments)
            merge()
            queued.append((number, launches, merge))
        self.fetch_counts(blocking=True)
        for number, launches, merge in queued:
            launches.finish(min(int(self._seen[number]), most) * self._tries(number))
            # Then its merge did nothing, and nor did the rounds after it.
            if launches.has_launched_again:
                merge()
                self.fetch_counts(blocking=True)
                break
        return number + 1
