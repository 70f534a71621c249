"""Timing a back end. Its calls return only when the device is done, so a wall clock is enough."""

import time
from collections.abc import Callable


def best_time(call: Callable[[], object], repeats: int) -> float:
    """The least of several timings, since other programs only ever add to one."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)
