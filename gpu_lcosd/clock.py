"""A limit on the time of work that is of use only once it is whole, such as setting a sampler up.

The clock may end such work, but never shapes it. So what does finish is the same on any machine.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter


class OutOfTime(Exception):
    """The time limit has passed."""


class Stopwatch:
    def __init__(self, limit: float = math.inf) -> None:
        self.limit, self._start = limit, perf_counter()

    @property
    def seconds(self) -> float:
        return perf_counter() - self._start

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Within this, `check_time` goes by its limit."""
        token = _enforced.set(self)
        try:
            yield
        finally:
            _enforced.reset(token)

    def leave_out(self, seconds: float) -> None:
        self._start += seconds


_enforced: ContextVar[Stopwatch | None] = ContextVar("enforced", default=None)


def seconds_left() -> float:
    watch = _enforced.get()
    return watch.limit - watch.seconds if watch else math.inf


def check_time() -> None:
    """Long work calls this several times a second."""
    if seconds_left() < 0:
        raise OutOfTime


@contextmanager
def untimed() -> Iterator[None]:
    """Work within this has no limit, and does not count toward the one outside."""
    outer, own = _enforced.get(), Stopwatch()
    try:
        with own.enforced():
            yield
    finally:
        if outer:
            outer.leave_out(own.seconds)
