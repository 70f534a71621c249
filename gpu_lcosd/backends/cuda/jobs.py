"""What a call asks of the GPU, as batches: frames from the host, frames on the device, or a simulation."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ...channels import KernelChannel
from ...channels.in_kernels import KERNEL_LAYOUT
from ..protocol import Counter, Counters, Decisions, counters_shape
from .launch import Launcher, Launches, pinned
from .rounds import Passes
from .staging import Copier, wait_for

# Each step of a batch returns the next. The last two run with the batch's stream current.
Finish = Callable[[], list[int]]  # waits, and returns the frames that were given up
Start = Callable[[Launcher, Any], Finish]
# The CPU's results for some LLRs, in the order of the kernel's outputs.
OnCpu = Callable[[NDArray[Any]], Sequence[Any]]

# One kernel takes recorded and simulated frames. These stand for the arguments of the other kind.
NOT_RECORDED = (None,) * (1 + len(Decisions._fields))
NOT_SIMULATED = (np.zeros(1, KERNEL_LAYOUT), np.uint64(0), np.int32(0), None)


def decoding(launcher: Launcher, stream: Any, rows: slice, arguments: Sequence[Any]) -> Passes:
    return Passes(launcher, stream, rows, [*arguments, *NOT_SIMULATED])


class Job(Protocol):
    frames: int
    bytes_per_frame: int  # on the device, and at most

    def batch_length(self, first: int, room: int) -> int:
        """How many frames to take from `first` on, if `room` of them fit."""

    def prepare(self, rows: slice) -> Start: ...

    def run_on_cpu(self, frame: int) -> None: ...


class HostFrames:
    """`out` has the kernel's outputs, with None for those that it does not write."""

    def __init__(
        self,
        llr: NDArray[Any],
        out: Sequence[Any],
        on_cpu: OnCpu,
        copier: Copier,
        launch: Callable[..., Launches | Passes],
    ) -> None:
        self._launch = launch
        self._llr, self._out, self._on_cpu, self._copier = llr, out, on_cpu, copier
        self._written = [part for part in out if part is not None]
        self.frames = len(llr)
        self.bytes_per_frame = 4 * llr.shape[1] + sum(part[:1].nbytes for part in self._written)

    def batch_length(self, first: int, room: int) -> int:
        return room

    def prepare(self, rows: slice) -> Start:
        staged = pinned(self._llr[rows].shape, np.float32)
        staging = self._copier.start(staged, self._llr[rows])

        def start(launcher: Launcher, stream: Any) -> Finish:
            empty = launcher.cupy.empty
            uploaded = empty(staged.shape, np.float32)
            outputs = [part if part is None else empty(part[rows].shape, part.dtype) for part in self._out]
            received = [pinned(part[rows].shape, part.dtype) for part in self._written]
            wait_for(staging)
            uploaded.set(staged, stream=stream)
            launches = self._launch(launcher, stream, rows, [uploaded, *outputs])

            def download() -> None:
                for on_device, on_host in zip(
                    (part for part in outputs if part is not None), received, strict=True
                ):
                    on_device.get(stream=stream, out=on_host, blocking=False)

            # Naming `staged` keeps its memory from being reused while the upload reads it.
            def finish(staged: NDArray[Any] = staged) -> list[int]:
                given_up = launches.finish()
                if launches.has_launched_again:
                    download()
                    stream.synchronize()
                self._copier.deliver([part[rows] for part in self._written], received)
                return given_up

            download()
            return finish

        return start

    def run_on_cpu(self, frame: int) -> None:
        self._copier.wait()
        for part, result in zip(self._out, self._on_cpu(self._llr[frame : frame + 1]), strict=True):
            if part is not None:
                part[frame] = result[0]


class DeviceFrames:
    bytes_per_frame = 0

    def __init__(self, llr: Any, out: Sequence[Any], on_cpu: OnCpu) -> None:
        self._llr, self._out, self._on_cpu, self.frames = llr, out, on_cpu, len(llr)

    def batch_length(self, first: int, room: int) -> int:
        return room

    def prepare(self, rows: slice) -> Start:
        arguments = [part if part is None else part[rows] for part in (self._llr, *self._out)]
        return lambda launcher, stream: decoding(launcher, stream, rows, arguments).finish

    def run_on_cpu(self, frame: int) -> None:
        row = slice(frame, frame + 1)
        for part, result in zip(self._out, self._on_cpu(self._llr[row].get()), strict=True):
            if part is not None:
                staged = pinned(result.shape, result.dtype)
                staged[:] = result
                part[row].set(staged)
                part.device.synchronize()


class Simulation:
    def __init__(
        self,
        channel: KernelChannel,
        first: int,
        frames: int,
        group_bits: int,
        on_cpu: Callable[[int], Counters],
    ) -> None:
        self._channel, self._first, self._group_bits, self._on_cpu = channel, first, group_bits, on_cpu
        self.frames, self.bytes_per_frame = frames, (8 * len(Counter) >> group_bits) + 1
        self.counters = np.zeros(counters_shape(frames, group_bits), np.int64)

    def batch_length(self, first: int, room: int) -> int:
        if first == 0 and room >= self.frames:
            return room
        # A power of two that divides `first` lies within one group, or starts at one's start.
        return min(1 << (room.bit_length() - 1), first & -first or room)

    def prepare(self, rows: slice) -> Start:
        def start(launcher: Launcher, stream: Any) -> Finish:
            sums = launcher.cupy.zeros(counters_shape(rows.stop - rows.start, self._group_bits), np.int64)
            first, group_bits = np.uint64(self._first + rows.start), np.int32(min(self._group_bits, 30))
            arguments = [*NOT_RECORDED, self._channel.packed, first, group_bits, sums]
            launches = Passes(launcher, stream, rows, arguments)

            def finish() -> list[int]:
                given_up = launches.finish()
                self.counters[rows.start >> self._group_bits :][: len(sums)] += sums.get()
                return given_up

            return finish

        return start

    def run_on_cpu(self, frame: int) -> None:
        self.counters[frame >> self._group_bits] += self._on_cpu(self._first + frame)[0]
