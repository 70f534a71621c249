"""One problem on one GPU: its kernels, its memory, and the cutting of work into batches."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...channel import Channel
from ...errors import BackendError
from ..protocol import Counters, Decisions, Problem, Settings, counters_shape
from ..tables import pack_code
from .launch import Kernel, Launches, pinned
from .runtime import CuPy
from .source import compile_options, kernel_source

# Large enough to fill a GPU, and small enough for copies to overlap the batch before.
BATCH_BYTES = 64 << 20
MAX_SCRATCH_BYTES = 2 << 30
_CHANNEL_TYPES: tuple[Any, ...] = (np.uint32, np.uint32, np.float32, np.float32, np.float32, np.int32)

Result = TypeVar("Result")


class Gpu:
    """The device must be current in every call."""

    def __init__(self, cupy: CuPy, problem: Problem, device: Any) -> None:
        self._cupy, self._problem, self._device = cupy, problem, device
        self._code = cupy.asarray(pack_code(problem.code))
        # The batches run on streams that do not wait for the one that made this copy.
        cupy.cuda.get_current_stream().synchronize()
        self._streams = [cupy.cuda.Stream(non_blocking=True) for _ in range(2)]
        self._kernels: dict[str, list[Kernel]] = {}
        # Two batches are in flight, and other programs need memory too.
        free = device.mem_info[0]
        self._batch_bytes, self._scratch_bytes = (
            min(BATCH_BYTES, free // 16),
            min(MAX_SCRATCH_BYTES, free // 4),
        )

    def kernels(self, job: str) -> list[Kernel]:
        if job not in self._kernels:
            module = self._cupy.RawModule(code=kernel_source(), options=compile_options(self._problem, job))
            self._kernels[job] = [
                self._describe(module.get_function(f"{job}_{s}"), s == "long") for s in ("short", "long")
            ]
        return self._kernels[job]

    def _describe(self, function: Any, is_long: bool) -> Kernel:
        code, limits = self._problem.code, self._device.attributes
        warps, shared, scratch = _native.cuda_plan(
            code.n, code.k, self._problem.delta, self._problem.max_list, is_long
        )
        blocks = min(
            limits["MaxSharedMemoryPerMultiprocessor"] // (warps * shared + 1024),
            limits["MaxRegistersPerMultiprocessor"] // (32 * warps * -(-function.num_regs // 8) * 8),
            limits["MaxThreadsPerMultiProcessor"] // (32 * warps),
        )
        return Kernel(
            function, warps, shared, scratch, max(blocks, 1) * warps * limits["MultiProcessorCount"]
        )

    def _launch(
        self, job: str, stream: Any, frames: int, settings: Settings, arguments: list[Any]
    ) -> Launches:
        return Launches(
            self._cupy,
            stream,
            self.kernels(job),
            self._code,
            frames,
            self._scratch_bytes,
            settings,
            arguments,
        )

    def _within_memory(self, attempt: Callable[[], Result]) -> Result:
        """Halves the batches and the scratch memory for as long as the device runs out."""
        while True:
            try:
                return attempt()
            except MemoryError as error:
                if self._batch_bytes == self._scratch_bytes == 0:
                    raise BackendError(f"the GPU has no memory for even one frame: {error}") from error
            self._batch_bytes //= 2
            self._scratch_bytes //= 2
            self._device.synchronize()
            self._cupy.get_default_memory_pool().free_all_blocks()

    def _frames_per_batch(self) -> int:
        code = self._problem.code
        return max(self._batch_bytes // (5 * code.n + code.k + 13), 1)

    def decode_resident(self, llr: Any, settings: Settings) -> Decisions | int:
        """LLRs on the device in, decisions on the device out; or the first frame with a NaN."""
        # The caller's stream is the one that DLPack has ordered after the LLRs' producer.
        stream, done = self._cupy.cuda.get_current_stream(), 0
        out = self._within_memory(lambda: Decisions.empty(self._problem.code, len(llr), self._cupy.empty))

        def next_batch() -> tuple[int, int]:
            rows = slice(done, min(done + self._frames_per_batch(), len(llr)))
            arguments = [llr[rows], *(part[rows] for part in out)]
            return rows.stop, self._launch("decode", stream, rows.stop - done, settings, arguments).finish()

        while done < len(llr):
            end, nan_frame = self._within_memory(next_batch)
            if nan_frame >= 0:
                return done + nan_frame
            done = end
        return out

    def decode(self, llr: NDArray[Any], settings: Settings) -> Decisions | int:
        """The same from the host. One batch travels while the other is decoded."""
        code = self._problem.code
        out, done = Decisions.empty(code, len(llr)), 0

        def start(first: int, stream: Any) -> tuple[int, Callable[[], int]]:
            rows = slice(first, min(first + self._frames_per_batch(), len(llr)))
            frames = rows.stop - first
            staged, received = pinned((frames, code.n), np.float32), Decisions.empty(code, frames, pinned)
            with np.errstate(over="ignore", invalid="ignore"):
                staged[:] = llr[rows]
            with stream:
                uploaded = self._cupy.empty(staged.shape, np.float32)
                decided = Decisions.empty(code, frames, self._cupy.empty)
                uploaded.set(staged, stream=stream)
                launches = self._launch("decode", stream, frames, settings, [uploaded, *decided])

            # Holding `staged` keeps its memory from being reused while the upload reads it.
            def finish(_staged: Any = staged) -> int:
                with stream:
                    if (nan_frame := launches.finish()) >= 0:
                        return first + nan_frame
                    for on_device, on_host in zip(decided, received, strict=True):
                        on_device.get(stream=stream, out=on_host, blocking=False)
                    stream.synchronize()
                for whole, part in zip(out, received, strict=True):
                    whole[rows] = part
                return -1

            return rows.stop, finish

        def pipeline() -> int:
            nonlocal done
            streams, started = self._streams, done
            flying: list[tuple[int, Callable[[], int]]] = []
            try:
                while done < len(llr):
                    while len(flying) < 2 and started < len(llr):
                        flying.append(start(started, streams[0]))
                        streams, started = streams[::-1], flying[-1][0]
                    if (nan_frame := flying[0][1]()) >= 0:
                        return nan_frame
                    done = flying.pop(0)[0]
                return -1
            finally:
                # A batch that is given up must not write to pinned memory after it is freed.
                for stream in streams:
                    stream.synchronize()

        nan_frame = self._within_memory(pipeline)
        return out if nan_frame < 0 else nan_frame

    def simulate(
        self, channel: Channel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        counters, done = np.zeros(counters_shape(frames, group_bits), np.int64), 0
        stream = self._streams[0]
        noise = [kind(value) for kind, value in zip(_CHANNEL_TYPES, channel.kernel_arguments, strict=True)]

        def next_batch() -> tuple[int, Counters]:
            # A frame takes a place in the queue of the long launch, and at most one row of counters.
            room = max(self._batch_bytes // (4 + (40 >> min(group_bits, 6))), 1)
            # A power of two that divides `done` lies within one group, or starts at one's start.
            count = min(1 << (room.bit_length() - 1), done & -done or frames, frames - done)
            with stream:
                sums = self._cupy.zeros(counters_shape(count, group_bits), np.int64)
                arguments = [*noise, np.uint64(first + done), np.int32(min(group_bits, 30)), sums]
                self._launch("simulate", stream, count, settings, arguments).finish()
                return count, sums.get()

        while done < frames:
            count, sums = self._within_memory(next_batch)
            counters[done >> group_bits :][: len(sums)] += sums
            done += count
        return counters
