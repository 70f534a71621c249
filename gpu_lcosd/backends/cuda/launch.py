"""One batch on its way through the tiers: kernels/cuda/entry.cu, from the host's side."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, get_type_hints

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..protocol import NanFound, Settings
from .runtime import CuPy
from .tiers import Tier

# About 0.1 s and 0.5 s. A display's watchdog allows 2 s.
LAUNCH_CYCLES, PATIENCE_CYCLES = 200_000_000, 1_000_000_000
SETTINGS_LAYOUT = np.dtype(
    [(name, "f4" if kind is float else "i4") for name, kind in get_type_hints(Settings).items()]
)
PARAMS_LAYOUT = np.dtype(
    [(name, "i4") for name in ("frames", "tier", "tiers", "capacity", "cycles", "patience")]
)
NULL = np.uintp(0)


def pinned(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Host memory that a copy can use while the GPU computes."""
    return import_module("cupyx").empty_pinned(shape, dtype)


@dataclass(frozen=True)
class TryKernels:
    tiers: Sequence[Tier]
    merge: Any
    record_words: int
    report_words: int
    spare_bytes: int  # for the reports and queues of one batch's round


@dataclass(frozen=True)
class Launcher:
    """What the batches of one call have in common."""

    cupy: CuPy
    tiers: Sequence[Tier]
    code: Any
    settings: Settings
    has_watchdog: bool
    tries: TryKernels | None = None  # only with retries

    @property
    def bytes_per_frame(self) -> int:
        """A place in each queue. With retries, also a record and a place in two rounds."""
        return 4 * (len(self.tiers) + (self.tries.record_words + 2 if self.tries else 0))

    @property
    def packed_settings(self) -> NDArray[Any]:
        return np.array([tuple(self.settings)], SETTINGS_LAYOUT)


class Launches:
    """Starts at once, on `stream`, which must be current in every call."""

    def __init__(self, launcher: Launcher, stream: Any, rows: slice, arguments: Sequence[Any]) -> None:
        self._launcher, self._stream, self._first, self._frames = (
            launcher,
            stream,
            rows.start,
            rows.stop - rows.start,
        )
        cupy, tiers = launcher.cupy, len(launcher.tiers)
        self._progress, self._seen = cupy.zeros(3 + 2 * tiers, np.int32), pinned(3 + 2 * tiers, np.int32)
        self._queues = cupy.empty((tiers, self._frames), np.int32)
        # CuPy passes a scalar's bytes as they are, so each has exactly its parameter's type.
        self._arguments = (
            launcher.packed_settings,
            *(NULL if argument is None else argument for argument in arguments),
        )
        self.has_launched_again = False
        # The later tiers seldom get a frame, so they wait until the host has seen one.
        self._enqueue(dict.fromkeys(range(min(tiers, 2)), self._frames))

    def _enqueue(self, waiting: dict[int, int]) -> None:
        """`waiting` has the most frames that each tier may find."""
        launcher = self._launcher
        plans = [
            (index, launcher.tiers[index], *launcher.tiers[index].geometry(frames))
            for index, frames in waiting.items()
        ]
        # The launches follow each other, so they share their scratch memory. The earlier one is freed first.
        self._scratch = None
        self._scratch = launcher.cupy.empty(
            max(tier.scratch_bytes * blocks * warps for _, tier, blocks, warps in plans) // 4, np.int32
        )
        for index, tier, blocks, warps in plans:
            params = (
                self._frames,
                index,
                len(launcher.tiers),
                tier.capacity,
                LAUNCH_CYCLES,
                PATIENCE_CYCLES * launcher.has_watchdog,
            )
            arguments = (
                launcher.code,
                self._scratch,
                self._progress,
                self._queues,
                np.array([params], PARAMS_LAYOUT),
                *self._arguments,
            )
            tier.function((blocks,), (32 * warps,), arguments, shared_mem=tier.shared_bytes * warps)
        self._progress.get(stream=self._stream, out=self._seen, blocking=False)

    def finish(self) -> list[int]:
        """Waits for all the frames. Returns those that were given up, as numbered in the whole call."""
        seen, tiers = self._seen, len(self._launcher.tiers)
        queued, drawn = seen[1::2], seen[2::2]
        while True:
            self._stream.synchronize()
            if seen[0] > 0:
                raise NanFound(self._first + self._frames - int(seen[0]))
            queued[0] = self._frames
            # Warps that found no work have drawn tickets too, which later frames will need.
            np.minimum(drawn, queued, out=drawn)
            left = (queued - drawn).tolist()
            if tiers > 1:
                left[1] += left[0]
            if not any(left[:tiers]):
                self._scratch = None
                return (
                    (self._first + self._queues[-1][: left[-1]].get().astype(np.int64)).tolist()
                    if left[-1]
                    else []
                )
            self._progress.set(seen, stream=self._stream)
            self.has_launched_again = True
            self._enqueue({index: frames for index, frames in enumerate(left[:tiers]) if frames})
