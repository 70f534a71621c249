"""Whether a GPU is faster than the CPU at one kind of call, by timing both on the same frames.

A GPU has the higher rate and the longer delay, so the answer depends on a call's size. The *heats* take ever
more of a call's first frames, and then begin again, since the frames and the machine's load may change.
"""

from collections.abc import Callable

from .._util.clock import now

FIRST_HEAT, GROWTH = 16, 4
# Heats may take this share of the time of the real calls, and the lower one after the first few seconds.
EARLY_SHARE, LATE_SHARE, EARLY_SECONDS = 0.1, 0.01, 5.0
# The GPU must win by this much, so that noise seldom gives it a call that the CPU would do sooner.
MARGIN = 1.2


def _size_class(frames: int) -> int:
    return frames.bit_length() // 2


class Race:
    def __init__(self) -> None:
        self.seconds_worked = 0.0
        self._seconds_raced = self._last_heat_seconds = 0.0
        self._next_heat = FIRST_HEAT
        self._gpu_won: dict[int, bool] = {}  # by size class

    def favours_gpu(self, frames: int) -> bool:
        """By the largest heat that was no larger than about this."""
        known = [size for size in tuple(self._gpu_won) if size <= _size_class(frames)]
        return bool(known) and self._gpu_won[max(known)]

    def run_heats(
        self, frames: int, on_cpu: Callable[[int], object], on_gpu: Callable[[int], object]
    ) -> None:
        """As many as there is time for. The two functions take so many of the call's first frames."""
        while self._can_afford_a_heat():
            size, start = min(self._next_heat, frames), now()
            on_cpu(size)
            middle = now()
            on_gpu(size)
            cpu_seconds, gpu_seconds = middle - start, now() - middle
            self._gpu_won[_size_class(size)] = MARGIN * gpu_seconds < cpu_seconds
            self._last_heat_seconds = cpu_seconds + gpu_seconds
            self._seconds_raced += self._last_heat_seconds
            self._next_heat = FIRST_HEAT if size == frames else GROWTH * size
            if size == frames:
                return

    def _can_afford_a_heat(self) -> bool:
        early = min(self.seconds_worked, EARLY_SECONDS)
        allowed = EARLY_SHARE * early + LATE_SHARE * (self.seconds_worked - early)
        growth = 1 if self._next_heat == FIRST_HEAT else GROWTH
        return self._seconds_raced + growth * self._last_heat_seconds < allowed
