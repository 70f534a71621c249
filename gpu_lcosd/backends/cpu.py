"""The kernels on this processor's widest instruction set."""

import os
import platform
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
        code = problem.code
        self._engine = _native.Engine(
            self.instruction_set,
            pack_code(code),
            code.n,
            code.k,
            problem.delta,
            problem.max_list,
            self.threads,
            capacity,
        )

    @property
    def hardware(self) -> str:
        return f"{processor_name()}, {self.instruction_set}, {self.threads} thread{'s' * (self.threads > 1)}"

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

    def candidates(self, llr: NDArray[Any]) -> Bits:
        """One frame's first max_list codewords, in order. The frame holds no NaN."""
        llr = to_float32(llr)
        size = np.minimum(np.abs(llr), np.finfo(np.float32).max).astype(np.float64)
        codewords = np.empty((min(self.problem.max_list, 2**self.problem.code.k), len(llr)), np.uint8)
        left, scaled = np.zeros(len(llr), np.bool_), llr
        while True:
            self._engine.candidates(scaled, codewords, left)
            weights = np.einsum("cn,n->c", codewords ^ (llr < 0), size * ~left)
            # A bit far heavier than the whole list costs the others their resolution, so go again
            # with it lowered. Its rank among the others must stay, since that decides the basis.
            heavy = np.abs(scaled) > 64 * weights.max()
            if weights.max() == 0 or not heavy.any():
                return codewords[np.argsort(weights, kind="stable")]
            ranks = np.argsort(np.argsort(size, kind="stable"))
            lowered = 2 * weights.max() * (1 + ranks / len(llr))
            scaled = np.where(size > 2 * weights.max(), np.copysign(lowered, llr), llr).astype(np.float32)
