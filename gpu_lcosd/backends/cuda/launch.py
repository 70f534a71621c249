"""One batch on its way through the two launches: kernels/cuda/entry.cu, from the host's side."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, get_type_hints

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..protocol import Settings
from .runtime import CuPy

# About 0.1 s. A display's watchdog allows 2 s.
LAUNCH_CYCLES = 200_000_000
# The words of `Progress` in kernels/cuda/plan.hpp.
NEXT_FRAME, DEFERRED, NEXT_DEFERRED, NAN_FROM_END = range(4)
SETTINGS_LAYOUT = np.dtype(
    [(name, "f4" if kind is float else "i4") for name, kind in get_type_hints(Settings).items()]
)
NULL = np.uintp(0)


def pinned(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Host memory that a copy can use while the GPU computes."""
    return import_module("cupyx").empty_pinned(shape, dtype)


@dataclass(frozen=True)
class Kernel:
    function: Any
    warps_per_block: int
    shared_bytes: int  # for each warp
    scratch_bytes: int  # for each warp
    resident_warps: int  # that the device runs at once

    def geometry(self, frames: int, scratch_budget: int) -> tuple[int, int]:
        """Blocks, and warps in each: enough to fill the device, and at least one."""
        warps = max(min(self.resident_warps, frames, scratch_budget // max(self.scratch_bytes, 1)), 1)
        per_block = min(self.warps_per_block, warps)
        return warps // per_block, per_block


class Launches:
    """Starts at once, on `stream`, which must be current. `finish` waits for all the frames."""

    def __init__(
        self,
        cupy: CuPy,
        stream: Any,
        kernels: Sequence[Kernel],
        code: Any,
        frames: int,
        scratch_budget: int,
        settings: Settings,
        arguments: Sequence[Any],
    ) -> None:
        self._stream, self._frames = stream, frames
        self._plans = [(kernel, *kernel.geometry(frames, scratch_budget)) for kernel in kernels]
        # The launches follow each other, so they can share their scratch memory.
        scratch_bytes = max(kernel.scratch_bytes * blocks * warps for kernel, blocks, warps in self._plans)
        self._progress, self._seen = cupy.zeros(4, np.int32), pinned(4, np.int32)
        # CuPy passes a scalar's bytes as they are, so each has exactly its parameter's type.
        self._arguments = (
            code,
            cupy.empty(scratch_bytes // 4, np.int32),
            self._progress,
            cupy.empty(frames, np.int32),
            np.int32(frames),
            np.int32(LAUNCH_CYCLES),
            np.array([tuple(settings)], SETTINGS_LAYOUT),
            *(NULL if argument is None else argument for argument in arguments),
        )
        self._enqueue()

    def _enqueue(self) -> None:
        for kernel, blocks, warps in self._plans:
            kernel.function((blocks,), (32 * warps,), self._arguments, shared_mem=kernel.shared_bytes * warps)
        self._progress.get(stream=self._stream, out=self._seen, blocking=False)

    def finish(self) -> int:
        """The first frame that holds a NaN, or -1."""
        seen = self._seen
        while True:
            self._stream.synchronize()
            if seen[NAN_FROM_END] > 0:
                return self._frames - int(seen[NAN_FROM_END])
            if seen[NEXT_FRAME] >= self._frames and seen[NEXT_DEFERRED] >= seen[DEFERRED]:
                return -1
            # Warps that found no work have drawn tickets too, which later frames will need.
            seen[NEXT_FRAME] = min(seen[NEXT_FRAME], self._frames)
            seen[NEXT_DEFERRED] = min(seen[NEXT_DEFERRED], seen[DEFERRED])
            self._progress.set(seen, stream=self._stream)
            self._enqueue()
