"""CuPy's memory pools. What one stream frees, only that stream can use again.

A deleted pool keeps its memory here, as CuPy's does until the garbage collector runs.
"""

from collections import defaultdict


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

    def set_limit(self, size):
        self.limit = size

    def free_all_blocks(self):
        for spare in self.spare.values():
            self.machine.used -= sum(spare)
            spare.clear()
