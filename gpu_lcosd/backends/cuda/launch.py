"""One batch on its way through the tiers: kernels/cuda/entry.cu, from the host's side."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, get_type_hints

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..protocol import NanFound
from ..settings import Settings
from .runtime import CuPy
from .tiers import Tier

# About 0.1 s and 0.5 s. A display's watchdog allows 2 s.
LAUNCH_CYCLES, PATIENCE_CYCLES = 200_000_000, 1_000_000_000
SETTINGS_LAYOUT = np.dtype(
    [(name, "f4" if kind is float else "i4") for name, kind in get_type_hints(Settings).items()]
)
PARAMS_LAYOUT = np.dtype(
    [(name, "i4") for name in ("frames", "tier", "tiers", "max_list", "capacity", "cycles", "patience")]
)
NULL = np.uintp(0)


def pinned(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Host memory that a copy can use while the GPU computes."""
    return import_module("cupyx").empty_pinned(shape, dtype)


@dataclass(frozen=True)
class TryKernels:
    tier: Tier
    merge: Any
    plan: Any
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
    tries: TryKernels | None = None  # only with tries

    @property
    def bytes_per_frame(self) -> int:
        """A place in each queue. With tries, also a record and a place in two rounds."""
        return 4 * (len(self.tiers) + (self.tries.record_words + 2 if self.tries else 0))

    @property
    def packed_settings(self) -> NDArray[Any]:
        return np.array([tuple(self.settings)], SETTINGS_LAYOUT)


class Scratch:
    """The memory of launches that follow each other on one stream, and that have at most `frames` each."""

    def __init__(self, launcher: Launcher, frames: int) -> None:
        self._launcher = launcher
        self.pools: Any = None
        self.queues = launcher.cupy.empty(len(launcher.tiers) * frames, np.int32)
        self.make_room(_first_tiers(launcher, frames))

    def make_room(self, waiting: dict[int, int]) -> None:
        """It grows only when the stream is idle."""
        tiers = self._launcher.tiers
        words = max(tiers[index].scratch_bytes * tiers[index].warps(n) for index, n in waiting.items()) // 4
        if self.pools is None or self.pools.size < words:
            self.pools = None  # freed first
            self.pools = self._launcher.cupy.empty(words, np.int32)


def _first_tiers(launcher: Launcher, frames: int) -> dict[int, int]:
    """The later tiers seldom get a frame, so they wait until the host has seen one."""
    return dict.fromkeys(range(min(len(launcher.tiers), 2)), frames)


class Launches:
    """Starts at once, on `stream`, which must be current in every call."""

    def __init__(
        self,
        launcher: Launcher,
        stream: Any,
        rows: slice,
        arguments: Sequence[Any],
        scratch: Scratch | None = None,
    ) -> None:
        self._launcher, self._stream = launcher, stream
        self._first, self._frames = rows.start, rows.stop - rows.start
        words = 3 + 2 * len(launcher.tiers)
        self.progress, self._seen = launcher.cupy.zeros(words, np.int32), pinned(words, np.int32)
        self._scratch = scratch or Scratch(launcher, self._frames)
        # CuPy passes a scalar's bytes as they are, so each has exactly its parameter's type.
        self._arguments = (
            launcher.packed_settings,
            *(NULL if argument is None else argument for argument in arguments),
        )
        self.has_launched_again = False
        self._enqueue(_first_tiers(launcher, self._frames))

    def _enqueue(self, waiting: dict[int, int]) -> None:
        """`waiting` has the most frames that each tier may find."""
        launcher, scratch = self._launcher, self._scratch
        scratch.make_room(waiting)
        for index, frames in waiting.items():
            tier = launcher.tiers[index]
            params = (
                self._frames,
                index,
                len(launcher.tiers),
                tier.max_list,
                tier.capacity,
                LAUNCH_CYCLES,
                PATIENCE_CYCLES * launcher.has_watchdog,
            )
            arguments = (
                launcher.code,
                scratch.pools,
                self.progress,
                scratch.queues,
                np.array([params], PARAMS_LAYOUT),
                *self._arguments,
            )
            tier.function((tier.warps(frames),), (32,), arguments, shared_mem=tier.shared_bytes)
        self.progress.get(stream=self._stream, out=self._seen, blocking=False)

    def finish(self, frames: int | None = None) -> list[int]:
        """Waits for all the frames, or for as many as the device turned out to have.

        Returns those that were given up, as numbered in the whole call.
        """
        seen, tiers = self._seen, len(self._launcher.tiers)
        queued, drawn = seen[1::2], seen[2::2]
        while True:
            self._stream.synchronize()
            if seen[0] > 0:
                raise NanFound(self._first + self._frames - int(seen[0]))
            queued[0] = self._frames if frames is None else frames
            # Warps that found no work have drawn tickets too, which later frames will need.
            np.minimum(drawn, queued, out=drawn)
            left = (queued - drawn).tolist()
            if tiers > 1:
                left[1] += left[0]
            if not any(left[:tiers]):
                break
            self.progress.set(seen, stream=self._stream)
            self.has_launched_again = True
            self._enqueue({index: count for index, count in enumerate(left[:tiers]) if count})
        given_up = self._scratch.queues[(tiers - 1) * self._frames :][: left[-1]]
        del self._scratch
        return (self._first + given_up.get().astype(np.int64)).tolist() if left[-1] else []
