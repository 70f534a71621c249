"""LLRs on the host, taken through the device in batches whose copies and launches overlap."""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..protocol import Decisions
from .launch import Launches, pinned
from .runtime import CuPy

# Starts the kernels on a stream, for so many frames, with these arrays.
Launcher = Callable[[Any, int, list[Any]], Launches]


class BatchInFlight:
    """Starts its upload and its launches at once. `finish` waits for them, and fills `out`."""

    def __init__(self, cupy: CuPy, stream: Any, launch: Launcher, llr: NDArray[Any], out: Decisions) -> None:
        self.frames, self._stream, self._out = len(llr), stream, out
        # Holding this keeps its memory from being reused while the upload reads it.
        self._staged = pinned(llr.shape, np.float32)
        self._received = [pinned(part.shape, part.dtype) for part in out.arrays]
        with np.errstate(over="ignore", invalid="ignore"):
            self._staged[:] = llr
        with stream:
            uploaded = cupy.empty(llr.shape, np.float32)
            self._decided = out.map(lambda part: cupy.empty(part.shape, part.dtype))
            uploaded.set(self._staged, stream=stream)
            self._launches = launch(stream, self.frames, [uploaded, *self._decided])

    def finish(self) -> int:
        """The batch's first frame that holds a NaN, or -1."""
        with self._stream:
            if (nan_frame := self._launches.finish()) >= 0:
                return nan_frame
            for on_device, on_host in zip(self._decided.arrays, self._received, strict=True):
                on_device.get(stream=self._stream, out=on_host, blocking=False)
            self._stream.synchronize()
        for part, received in zip(self._out.arrays, self._received, strict=True):
            part[:] = received
        return -1


class Pipeline:
    """Keeps a batch in flight on each stream. After a failure, `run` goes on from the last finished one."""

    def __init__(
        self, cupy: CuPy, streams: Sequence[Any], launch: Launcher, llr: NDArray[Any], out: Decisions
    ) -> None:
        self._cupy, self._streams, self._launch = cupy, streams, launch
        self._llr, self._out = llr, out
        self._done = 0

    def run(self, frames_per_batch: int) -> int:
        """The first frame that holds a NaN, or -1."""
        started, streams = self._done, cycle(self._streams)
        flying: deque[BatchInFlight] = deque()
        try:
            while self._done < len(self._llr):
                while len(flying) < len(self._streams) and started < len(self._llr):
                    flying.append(self._start(slice(started, started + frames_per_batch), next(streams)))
                    started += flying[-1].frames
                if (nan_frame := flying[0].finish()) >= 0:
                    return self._done + nan_frame
                self._done += flying.popleft().frames
            return -1
        finally:
            # A batch that is given up must not write to pinned memory after it is freed.
            for stream in self._streams:
                stream.synchronize()

    def _start(self, rows: slice, stream: Any) -> BatchInFlight:
        out = self._out.map(lambda part: part[rows])
        return BatchInFlight(self._cupy, stream, self._launch, self._llr[rows], out)
