"""The kernels on this processor's widest instruction set."""

import os
import platform
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..channels import Channel
from ..codes.gf2 import Bits
from ..errors import InputError
from .arrays import to_float32, to_host
from .listing import Lists, ordered_candidates
from .protocol import Counters, Decisions, NanFound, Problem, Settings, counters_shape
from .tables import pack_code

ISA_VARIABLE = "LCOSD_ISA"
instruction_sets = _native.instruction_sets


def chosen_instruction_set() -> str:
    usable = instruction_sets()
    chosen = os.environ.get(ISA_VARIABLE, "").strip().lower() or usable[0]
    if chosen not in usable:
        raise InputError(
            f"{ISA_VARIABLE} must be one that this processor runs ({', '.join(usable)}), got {chosen!r}"
        )
    return chosen


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def processor_name() -> str:
    description = Path("/proc/cpuinfo")
    for line in description.read_text().splitlines() if description.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def describe_processor(search: str, threads: int) -> str:
    return f"{processor_name()}, {search}, {threads} thread{'s' * (threads > 1)}"


class CpuBackend:
    name = "cpu"

    def __init__(
        self,
        problem: Problem,
        threads: int | None = None,
        instruction_set: str | None = None,
        capacity: int = 0,
    ) -> None:
        """`capacity` shrinks the pool of nodes. That changes the route of a search, never its result."""
        self.problem, self.threads = problem, threads or usable_cores()
        self.instruction_set = instruction_set or chosen_instruction_set()
        self.frames_at_once, self._capacity = self.threads, capacity
        self._engine = self._open(problem)
        self._lister: tuple[int, _native.Engine] | None = None

    def _open(self, problem: Problem) -> _native.Engine:
        code = problem.code
        sizes = (
            code.n,
            code.k,
            problem.delta,
            problem.max_list,
            problem.native_order,
            self.threads,
            self._capacity,
        )
        return _native.Engine(self.instruction_set, pack_code(code), *sizes, problem.has_slow_frames())

    @property
    def hardware(self) -> str:
        return describe_processor(self.instruction_set, self.threads)

    def memory_bytes(self, reviewed: bool = False) -> int:
        """The most that one thread can touch; if `reviewed`, with retries or soft output."""
        return self._engine.memory_bytes(reviewed)

    def decode(self, llr: Any, settings: Settings) -> Decisions:
        decisions = Decisions.empty(self.problem.code, len(llr), output=settings.output)
        nan_frame = self._engine.decode(settings, to_float32(to_host(llr)), *decisions)
        if nan_frame >= 0:
            raise NanFound(nan_frame)
        return decisions

    def simulate(
        self, channel: Channel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        counters = np.zeros(counters_shape(frames, group_bits), np.int64)
        self._engine.simulate(settings, channel.packed.tobytes(), first, frames, group_bits, counters)
        return counters

    def noise(
        self, channel: Channel, first: int, frames: int
    ) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
        """The LLRs that `simulate` decodes, and their tilt sums."""
        llr, tilt_sums = np.empty((frames, self.problem.code.n), np.float32), np.empty(frames, np.int64)
        self._engine.noise(channel.packed.tobytes(), first, llr, tilt_sums)
        return llr, tilt_sums

    def candidates(self, llr: NDArray[Any], size: int) -> Bits:
        return ordered_candidates(self.lists, llr, size)

    def lists(self, llr: NDArray[Any], size: int) -> Lists:
        """The candidates as the kernels give them."""
        lister = self._lister
        if lister is None or lister[0] != size:
            lister = self._lister = size, self._open(replace(self.problem, max_list=size))
        out = Lists.empty(llr.shape, size)
        if (nan_frame := lister[1].candidates(to_float32(llr), *out)) >= 0:
            raise NanFound(nan_frame)
        return out
