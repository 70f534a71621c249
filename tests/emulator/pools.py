"""CuPy's memory pools. What one stream frees, only that stream can use again.

A deleted pool keeps its memory here, as CuPy's does until the garbage collector runs.
"""

import weakref
from collections import defaultdict

from .kernel import CUDARuntimeError


class OutOfMemoryError(MemoryError):
    pass


class MemoryPool:
    def __init__(self, machine):
        self.machine, self.limit, self.in_use = machine, 0, 0
        self.spare = defaultdict(list)  # the sizes of the free blocks, by stream

    def malloc(self, size):
        """Returns what gives the block back."""
        size, spare = -(-size // 512) * 512, self.spare[self.machine.current_stream()]
        if fitting := [block for block in spare if block >= size]:
            spare.remove(size := min(fitting))
        else:
            if not self._has_room(size):
                self.free_all_blocks()
            if not self._has_room(size):
                self.machine.allocation_failures += 1
                raise OutOfMemoryError(f"Out of memory allocating {size:,} bytes")
            self.machine.used += size
            self.machine.most_used = max(self.machine.most_used, self.machine.used)
        self.in_use += size

        def free():
            self.in_use -= size
            spare.append(size)

        return free

    def _has_room(self, size):
        within_limit = not self.limit or self.total_bytes() + size <= self.limit
        return within_limit and self.machine.used + size <= self.machine.memory_limit

    def total_bytes(self):
        return self.in_use + sum(map(sum, self.spare.values()))

    def get_limit(self):
        return self.limit

    def set_limit(self, size):
        self.limit = size

    def free_all_blocks(self):
        for spare in self.spare.values():
            self.machine.used -= sum(spare)
            spare.clear()


class PinnedPool:
    """It keeps what is freed, and fails with the runtime's error, not with that of the device's pools."""

    def __init__(self):
        self.limit, self.in_use, self.spare = 1 << 40, 0, 0

    def lend(self, array):
        if self.in_use + array.nbytes > self.limit:
            raise CUDARuntimeError("cudaErrorMemoryAllocation: out of memory", 2)
        self.in_use += array.nbytes
        weakref.finalize(array, self._take_back, array.nbytes)
        return array

    def _take_back(self, size):
        self.in_use -= size
        self.spare += size

    def free_all_blocks(self):
        self.spare = 0
