"""The streams and the memory that all decoders share on one GPU."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, NamedTuple

from ..devices import on_device
from .runtime import CuPy

# While the host waits for one batch's longest frame, the others keep the device busy.
STREAMS = 3
# Large enough to fill a GPU, and small enough for copies to overlap the batch before.
BATCH_BYTES = 64 << 20
# Each round of tries ends with some warps idle, and a batch has a dozen rounds or more whatever its size.
BATCH_WITH_TRIES = 6
# CuPy rounds each allocation up to 512 bytes.
ROUNDING_BYTES = 16 << 10
NO_LIMIT = 0

_open: "weakref.WeakValueDictionary[tuple[Any, int], DeviceMemory]" = weakref.WeakValueDictionary()
_lock = threading.Lock()


class Budget(NamedTuple):
    """What one batch may take."""

    batch_bytes: int
    scratch_bytes: int

    def halved(self) -> "Budget":
        return Budget(self.batch_bytes // 2, self.scratch_bytes // 2)


def _empty(cupy: CuPy, pool: Any, device: int) -> None:
    # After a failure of CUDA there is nothing to give back.
    with suppress(RuntimeError), on_device(cupy, device):
        pool.free_all_blocks()
        cupy.get_default_pinned_memory_pool().free_all_blocks()


class DeviceMemory:
    """CuPy keeps freed memory for the stream that used it. So the decoders share their streams, and a
    pool of their own, which goes back to the device with the last of them.
    """

    def __init__(self, cupy: CuPy, device: Any) -> None:
        self._cupy, self._device, self._pool = cupy, device, cupy.cuda.MemoryPool()
        self.streams = [cupy.cuda.Stream(non_blocking=True) for _ in range(STREAMS)]
        # Left to itself, a pool keeps its memory until the garbage collector next runs.
        weakref.finalize(self, _empty, cupy, self._pool, device.id).atexit = False

    @classmethod
    def of(cls, cupy: CuPy, device: Any) -> "DeviceMemory":
        with _lock:
            memory = _open.get((cupy, device.id))
            if memory is None:
                memory = _open[cupy, device.id] = cls(cupy, device)
            return memory

    def _allowance(self) -> int | None:
        """What is left of a limit that the program has put on CuPy's pool, as CUPY_GPU_MEMORY_LIMIT does."""
        usual = self._cupy.get_default_memory_pool()
        if (limit := usual.get_limit()) == NO_LIMIT:
            return None
        usual.free_all_blocks()
        return max(limit - usual.total_bytes(), 1)

    def _share(self) -> int:
        quarter = (self._device.mem_info[0] + self._pool.total_bytes()) // 4
        return min(quarter, self._allowance() or quarter)

    def budget(self, has_tries: bool = False) -> Budget:
        each = max(self._share() // STREAMS - ROUNDING_BYTES, 0)
        batch_bytes = min(BATCH_BYTES * (BATCH_WITH_TRIES if has_tries else 1), each // 4)
        return Budget(batch_bytes, each - batch_bytes)

    @contextmanager
    def lent(self, within_share: bool) -> Iterator[None]:
        """CuPy allocates from the pool meanwhile. Afterwards the pool keeps no more than its share."""
        cuda, share = self._cupy.cuda, self._share()
        self._pool.set_limit(share if within_share else self._allowance() or NO_LIMIT)
        # A program that has given CuPy another allocator wants all memory to come from there.
        is_usual = cuda.get_allocator() == self._cupy.get_default_memory_pool().malloc
        try:
            with cuda.using_allocator(self._pool.malloc) if is_usual else nullcontext():
                yield
        finally:
            if self._pool.total_bytes() > share:
                self._pool.free_all_blocks()

    def release(self) -> None:
        """Gives back all that is not in use, and CuPy's own spare memory too."""
        self._device.synchronize()
        self._pool.free_all_blocks()
        self._cupy.get_default_memory_pool().free_all_blocks()
        self._cupy.get_default_pinned_memory_pool().free_all_blocks()
