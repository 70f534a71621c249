"""The kernels on this processor's widest instruction set."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._util.processor import chosen_instruction_set, describe_processor, usable_cores
from ..channels import KernelChannel
from ..codes.gf2 import Bits
from ..codes.tables import pack_code
from .arrays import to_float32, to_host
from .join import pack_join
from .listing import Lists, ordered_candidates
from .problem import Problem
from .protocol import Counters, Decisions, NanFound, counters_shape
from .settings import Settings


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
        join = pack_join(code)
        return _native.Engine(self.instruction_set, pack_code(code), *sizes, join, problem.has_slow_frames())

    @property
    def hardware(self) -> str:
        return describe_processor(self.instruction_set, self.threads)

    def memory_bytes(self, is_soft: bool = False) -> int:
        """The most that one thread can touch; if `is_soft`, with soft output."""
        return self._engine.memory_bytes(is_soft)

    def decode(self, llr: Any, settings: Settings, out: Decisions | None = None) -> Decisions:
        decisions = out or Decisions.empty(self.problem.code, len(llr), output=settings.output)
        nan_frame = self._engine.decode(settings, to_float32(to_host(llr)), *decisions)
        if nan_frame >= 0:
            raise NanFound(nan_frame)
        return decisions

    def simulate(
        self, channel: KernelChannel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        counters = np.zeros(counters_shape(frames, group_bits), np.int64)
        self._engine.simulate(settings, channel.packed.tobytes(), first, frames, group_bits, counters)
        return counters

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
