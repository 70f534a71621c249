"""One problem on one GPU: its kernels, its memory, and the cutting of work into batches."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...channels import Channel
from ...errors import BackendError
from ..protocol import Counter, Counters, Decisions, Output, Problem, Settings, counters_shape
from ..tables import pack_code
from .launch import Kernel, Launches
from .pipeline import Pipeline
from .runtime import CuPy
from .source import compile_options, job_for, kernel_source

# Large enough to fill a GPU, and small enough for copies to overlap the batch before.
BATCH_BYTES = 64 << 20
MAX_SCRATCH_BYTES = 2 << 30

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
        self._batch_bytes = min(BATCH_BYTES, free // 16)
        self._scratch_bytes = min(MAX_SCRATCH_BYTES, free // 4)

    def kernels(self, job: str) -> list[Kernel]:
        if job not in self._kernels:
            module = self._cupy.RawModule(code=kernel_source(), options=compile_options(self._problem, job))
            self._kernels[job] = [
                self._describe(module.get_function(f"{job}_{s}"), s == "long", job.endswith("reviewed"))
                for s in ("short", "long")
            ]
        return self._kernels[job]

    def _describe(self, function: Any, is_long: bool, reviewed: bool) -> Kernel:
        code, limits = self._problem.code, self._device.attributes
        warps, shared, scratch = _native.cuda_plan(
            code.n, code.k, self._problem.delta, self._problem.max_list, is_long, reviewed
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
        self, task: str, settings: Settings, stream: Any, frames: int, arguments: list[Any]
    ) -> Launches:
        return Launches(
            self._cupy,
            stream,
            self.kernels(job_for(task, settings)),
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

    def _frames_per_batch(self, output: Output) -> int:
        code = self._problem.code
        soft_bytes = {Output.DECISION: 0, Output.PROBABILITY: 4, Output.BIT_LLRS: 4 + 4 * code.n}[output]
        return max(self._batch_bytes // (5 * code.n + code.k + 13 + soft_bytes), 1)

    def decode_resident(self, llr: Any, settings: Settings) -> Decisions | int:
        """LLRs on the device in, decisions on the device out; or the first frame with a NaN."""
        # The caller's stream is the one that DLPack has ordered after the LLRs' producer.
        stream, done = self._cupy.cuda.get_current_stream(), 0
        out = self._within_memory(
            lambda: Decisions.empty(self._problem.code, len(llr), self._cupy.empty, settings.output)
        )

        def next_batch() -> tuple[int, int]:
            rows = slice(done, min(done + self._frames_per_batch(settings.output), len(llr)))
            arguments = [llr[rows], *out.map(lambda part: part[rows])]
            return rows.stop, self._launch("decode", settings, stream, rows.stop - done, arguments).finish()

        while done < len(llr):
            end, nan_frame = self._within_memory(next_batch)
            if nan_frame >= 0:
                return done + nan_frame
            done = end
        return out

    def decode(self, llr: NDArray[Any], settings: Settings) -> Decisions | int:
        """The same from the host. One batch travels while the other is decoded."""
        out = Decisions.empty(self._problem.code, len(llr), output=settings.output)
        pipeline = Pipeline(self._cupy, self._streams, partial(self._launch, "decode", settings), llr, out)
        nan_frame = self._within_memory(lambda: pipeline.run(self._frames_per_batch(settings.output)))
        return out if nan_frame < 0 else nan_frame

    def simulate(
        self, channel: Channel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        counters, done = np.zeros(counters_shape(frames, group_bits), np.int64), 0
        stream = self._streams[0]

        def next_batch() -> tuple[int, Counters]:
            # A frame takes a place in the queue of the long launch, and at most one row of counters.
            room = max(self._batch_bytes // (4 + (8 * len(Counter) >> min(group_bits, 6))), 1)
            # A power of two that divides `done` lies within one group, or starts at one's start.
            count = min(1 << (room.bit_length() - 1), done & -done or frames, frames - done)
            with stream:
                sums = self._cupy.zeros(counters_shape(count, group_bits), np.int64)
                arguments = [channel.packed, np.uint64(first + done), np.int32(min(group_bits, 30)), sums]
                self._launch("simulate", settings, stream, count, arguments).finish()
                return count, sums.get()

        while done < frames:
            count, sums = self._within_memory(next_batch)
            counters[done >> group_bits :][: len(sums)] += sums
            done += count
        return counters
