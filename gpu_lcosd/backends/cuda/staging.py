"""Copies between a program's arrays and pinned memory, on threads of their own."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._util.processor import usable_cores

# One core copies about 5 GB/s, and the bus takes several times that.
MOST_THREADS = 8
# A smaller copy is done sooner than it is handed over.
SLICE_BYTES = 4 << 20

Copies = list[Future[None]]


def _copy(target: NDArray[Any], source: NDArray[Any]) -> None:
    # What is too large for float32 becomes infinite, and saturates like any other huge LLR.
    with np.errstate(over="ignore", invalid="ignore"):
        target[:] = source


def wait_for(copies: Copies) -> None:
    for copy in copies:
        copy.result()


class Copier:
    """Its threads start with the first large copy. They make no CUDA call."""

    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(min(usable_cores(), MOST_THREADS))
        self._unwatched: deque[Copies] = deque()

    def start(self, target: NDArray[Any], source: NDArray[Any]) -> Copies:
        if target.nbytes < SLICE_BYTES:
            _copy(target, source)
            return []
        step = max(len(target) * SLICE_BYTES // target.nbytes, 1)
        return [
            self._threads.submit(_copy, target[at : at + step], source[at : at + step])
            for at in range(0, len(target), step)
        ]

    def deliver(self, targets: list[NDArray[Any]], sources: list[NDArray[Any]]) -> None:
        """Done by the time of `wait` or `close`. Only two deliveries hold their pinned memory at once."""
        self._unwatched.append(
            [copy for pair in zip(targets, sources, strict=True) for copy in self.start(*pair)]
        )
        if len(self._unwatched) > 2:
            wait_for(self._unwatched.popleft())

    def wait(self) -> None:
        while self._unwatched:
            wait_for(self._unwatched.popleft())

    def close(self) -> None:
        self._threads.shutdown()
        self.wait()
