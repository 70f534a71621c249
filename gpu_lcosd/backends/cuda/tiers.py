"""How many warps each launch gets, and how much memory: kernels/cuda/plan.hpp, from the host's side."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from ... import _native

# A tier is worth its launch if it has this many nodes, and so many times those of the one before.
LEAST_CAPACITY, CAPACITY_STEP = 4096, 8


@dataclass(frozen=True)
class Kernel:
    function: Any
    shape: tuple[int, int, int, int]  # n, k, delta and max_list
    is_long: bool
    reviewed: bool

    def resident_warps(self, limits: dict[str, int]) -> int:
        """How many the device runs at once."""
        warps, shared, _ = _native.cuda_plan(*self.shape, self.is_long, self.reviewed)
        blocks = min(
            limits["MaxSharedMemoryPerMultiprocessor"] // (warps * shared + 1024),
            limits["MaxRegistersPerMultiprocessor"] // (32 * warps * -(-self.function.num_regs // 8) * 8),
            limits["MaxThreadsPerMultiProcessor"] // (32 * warps),
        )
        return max(blocks, 1) * warps * limits["MultiProcessorCount"]

    def tiers(self, limits: dict[str, int], scratch_bytes: int) -> list["Tier"]:
        # Four significant bits, so that small changes in the free memory find the same plan.
        unit = 1 << max(scratch_bytes.bit_length() - 4, 0)
        sizes = _sizes(
            self.shape, self.is_long, self.reviewed, self.resident_warps(limits), scratch_bytes // unit * unit
        )
        return [Tier(self.function, *size) for size in sizes]


class Tier(NamedTuple):
    function: Any
    capacity: int  # in nodes, or 0 for all that the kernel can use
    most_warps: int
    warps_per_block: int
    shared_bytes: int  # for each warp
    scratch_bytes: int  # for each warp

    def geometry(self, frames: int) -> tuple[int, int]:
        """Blocks, and warps in each."""
        warps = min(self.most_warps, frames)
        per_block = min(self.warps_per_block, warps)
        return warps // per_block, per_block


@lru_cache(256)
def _sizes(
    shape: tuple[int, int, int, int], is_long: bool, reviewed: bool, resident: int, budget: int
) -> list[tuple[int, int, int, int, int]]:
    """Most frames need a small part of the largest pool. So the first tier has as many warps as can be."""

    def plan(capacity: int) -> tuple[int, int, int]:
        return _native.cuda_plan(*shape, is_long, reviewed, capacity)

    full_capacity, full_bytes = _native.full_capacity(shape[3]), plan(0)[2]
    last_warps = max(min(resident, budget // max(full_bytes, 1)), 1)
    sizes: list[tuple[int, int, int, int, int]] = []
    warps, wanted = resident, LEAST_CAPACITY
    # A tier with few more warps than the last gains less than its frames lose by starting again.
    while is_long and warps > 1.25 * last_warps and wanted <= CAPACITY_STEP * full_capacity:
        capacity = bisect_right(
            range(1, full_capacity + 1), budget // warps, key=lambda nodes: plan(nodes)[2]
        )
        if capacity >= min(wanted, full_capacity) and not (sizes and capacity == sizes[-1][0]):
            sizes.append((capacity, warps, *plan(capacity)))
            wanted = CAPACITY_STEP * capacity
        warps = warps * 3 // 4
    return [*sizes, (0, last_warps, *plan(0))]
