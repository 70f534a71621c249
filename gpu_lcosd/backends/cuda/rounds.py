"""A batch with retries: its first lists, the rounds of tries, and then the doubtful frames' results.

kernels/cpu/rounds.hpp takes the same steps on the CPU. Only counts come back to the host between them.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ... import _native
from .launch import NULL, Launcher, Launches, pinned

MERGING_WARPS = 4


class Passes:
    """As `Launches`, for the kernels that decode or simulate."""

    def __init__(self, launcher: Launcher, stream: Any, rows: slice, arguments: Sequence[Any]) -> None:
        self._launcher, self._stream, self._start, self._arguments = launcher, stream, rows.start, arguments
        doubts: tuple[Any, ...] = (NULL, NULL, NULL)
        if tries := launcher.tries:
            cupy, frames = launcher.cupy, rows.stop - rows.start
            self._records = cupy.empty((frames, tries.record_words), np.int32)
            self._slots, self._count = cupy.empty(frames, np.int32), cupy.zeros(1, np.int32)
            doubts = (self._records, self._slots, self._count)
        self._first = Launches(launcher, stream, rows, [*arguments, *doubts, np.int32(False)])
        self._doubtful = 0

    @property
    def has_launched_again(self) -> bool:
        return self._first.has_launched_again or self._doubtful > 0

    def finish(self) -> list[int]:
        given_up = self._first.finish()
        self._doubtful = self._read(self._count) if self._launcher.tries else 0
        if not self._doubtful:
            return given_up
        self._run_rounds()
        arguments = [*self._arguments, self._records, NULL, NULL, np.int32(True)]
        slots = Launches(self._launcher, self._stream, slice(0, self._doubtful), arguments).finish()
        # A record begins with its frame's number.
        return given_up + [self._start + self._read(self._records[slot, :1]) for slot in slots]

    def _run_rounds(self) -> None:
        launcher, cupy, waiting, done = self._launcher, self._launcher.cupy, self._doubtful, 0
        assert launcher.tries is not None
        # No try lasts long enough for a display's watchdog.
        of_tries = replace(launcher, tiers=launcher.tries.tiers, has_watchdog=False)
        slots, next_slots = self._slots, cupy.empty(waiting, np.int32)
        while waiting:
            tries, next_count = _native.round_length(done, launcher.settings.retries), cupy.zeros(1, np.int32)
            words = tries * launcher.tries.report_words
            # A round whose reports and queues would not fit runs in parts.
            step = max(launcher.tries.spare_bytes // (4 * (words + tries * len(of_tries.tiers))), 1)
            for first in range(0, waiting, step):
                part = slots[first : min(first + step, waiting)]
                reports = cupy.empty(len(part) * words, np.int32)
                round_ = (
                    self._records,
                    part,
                    reports,
                    next_slots,
                    next_count,
                    np.int32(done),
                    np.int32(tries),
                )
                Launches(of_tries, self._stream, slice(0, len(part) * tries), round_).finish()
                launcher.tries.merge(
                    (-(-len(part) // MERGING_WARPS),),
                    (32 * MERGING_WARPS,),
                    (launcher.packed_settings, np.int32(len(part)), *round_),
                )
                del reports, round_  # the next part's then take their memory
            waiting, done, slots, next_slots = self._read(next_count), done + tries, next_slots, slots

    def _read(self, number: Any) -> int:
        seen = pinned(1, np.int32)
        number.get(stream=self._stream, out=seen, blocking=True)
        return int(seen[0])
