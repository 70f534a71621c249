"""How many warps each launch gets, and how much memory: kernels/cuda/plan.hpp, from the host's side."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from ... import _native

# A tier is worth its launch if it has this many nodes, and so many times those of the one before.
LEAST_CAPACITY, CAPACITY_STEP = 4096, 8


class Launch(NamedTuple):
    """What decides a kernel's memory."""

    sizes: tuple[int, int, int, int]  # n, k, delta and max_list
    is_long: bool
    is_soft: bool
    order: int

    def tier(self, capacity: int = 0, most_warps: int = 0) -> "Tier":
        """A tier that has yet to be given its kernel."""
        plan = _native.cuda_plan(*self.sizes, self.is_long, self.is_soft, capacity, self.order)
        return Tier(None, self.sizes[3], capacity, most_warps, *plan)


def resident_warps(function: Any, shared_bytes: int, limits: dict[str, int]) -> int:
    """How many the device runs at once. Each is a block, for which the driver keeps 1 KB."""
    quarter = limits["MaxRegistersPerMultiprocessor"] // 4  # a warp's registers lie in one
    warps = min(
        limits["MaxSharedMemoryPerMultiprocessor"] // (shared_bytes + 1024),
        4 * (quarter // (32 * -(-function.num_regs // 8) * 8)),
        limits["MaxThreadsPerMultiProcessor"] // 32,
    )
    return max(warps, 1) * limits["MultiProcessorCount"]


@dataclass(frozen=True)
class Kernel:
    function: Any
    launch: Launch

    def tiers(self, limits: dict[str, int], scratch_bytes: int) -> list["Tier"]:
        # Four significant bits, so that small changes in the free memory find the same plan.
        unit = 1 << max(scratch_bytes.bit_length() - 4, 0)
        resident = resident_warps(self.function, self.launch.tier().shared_bytes, limits)
        planned = _plan_tiers(self.launch, resident, scratch_bytes // unit * unit)
        return [tier._replace(function=self.function) for tier in planned]


class Tier(NamedTuple):
    function: Any
    max_list: int
    capacity: int  # in nodes, or 0 for all that the kernel can use
    most_warps: int
    shared_bytes: int  # for each warp
    scratch_bytes: int  # for each warp

    def warps(self, frames: int) -> int:
        return min(self.most_warps, frames)


@lru_cache(256)
def _plan_tiers(launch: Launch, resident: int, budget: int) -> list[Tier]:
    """Most frames need a small part of the largest pool. So the first tier has as many warps as can be."""
    full_capacity = _native.full_capacity(launch.sizes[3])
    last_warps = max(min(resident, budget // max(launch.tier().scratch_bytes, 1)), 1)
    tiers: list[Tier] = []
    warps, wanted = resident, LEAST_CAPACITY
    has_pool = launch.is_long and launch.order < 0
    # A tier with few more warps than the last gains less than its frames lose by starting again.
    while has_pool and warps > 1.25 * last_warps and wanted <= CAPACITY_STEP * full_capacity:
        capacity = bisect_right(
            range(1, full_capacity + 1), budget // warps, key=lambda nodes: launch.tier(nodes).scratch_bytes
        )
        if capacity >= min(wanted, full_capacity) and not (tiers and capacity == tiers[-1].capacity):
            tiers.append(launch.tier(capacity, warps))
            wanted = CAPACITY_STEP * capacity
        warps = warps * 3 // 4
    return [*tiers, launch.tier(0, last_warps)]
