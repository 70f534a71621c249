"""The clock that time limits go by, and a limit on work that is of use only once it is whole.

The clock may end such work, such as setting a sampler up, but never shapes it. So what does finish is the
same on any machine.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter


class _Stops(threading.local):
    seconds = 0.0


_stops = _Stops()


def now() -> float:
    """In seconds, on this thread's own clock."""
    return perf_counter() - _stops.seconds


@contextmanager
def clock_stopped() -> Iterator[None]:
    """For getting a GPU ready. Afterwards the clock reads as it did before."""
    before = now()
    try:
        yield
    finally:
        _stops.seconds = perf_counter() - before


class OutOfTime(Exception):
    """The time limit has passed."""


class Stopwatch:
    def __init__(self, limit: float = math.inf) -> None:
        self.limit, self.start = limit, now()

    @property
    def seconds(self) -> float:
        return now() - self.start

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Within this, `check_time` goes by its limit."""
        token = _enforced.set(self)
        try:
            yield
        finally:
            _enforced.reset(token)


_enforced: ContextVar[Stopwatch | None] = ContextVar("enforced", default=None)


def seconds_left() -> float:
    watch = _enforced.get()
    return watch.limit - watch.seconds if watch else math.inf


def check_time() -> None:
    """Long work calls this several times a second."""
    if seconds_left() < 0:
        raise OutOfTime


def best_times(rounds: int, *calls: Callable[[], object]) -> list[float]:
    """The one way to time work: each call's least time, since other programs only ever add to one.

    The calls take turns, so that they share the machine's busy spells.
    """
    best = [math.inf] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            start = perf_counter()
            call()
            best[index] = min(best[index], perf_counter() - start)
    return best
