"""The paper's decoders in scalar C++: float64, one candidate at a time, and threads across frames."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._util.errors import BackendError
from .._util.processor import describe_processor, usable_cores
from ..codes.gf2 import Bits
from .arrays import to_host
from .problem import Problem
from .protocol import Decisions, NanFound
from .settings import Rule, Settings


class SerialBackend:
    name = "serial"

    def __init__(self, problem: Problem, list_algorithm: str = "slva", threads: int | None = None) -> None:
        code, threads = problem.code, threads or usable_cores()
        self.problem, self.frames_at_once = problem, threads
        self.hardware = describe_processor(list_algorithm if problem.order is None else "fpt", threads)
        tables = np.ascontiguousarray(code.systematic[0]), np.ascontiguousarray(code.extractor)
        sizes = (code.n, code.k, problem.delta, problem.max_list, problem.native_order)
        self._engine = _native.SerialEngine(
            list_algorithm, *tables, *sizes, threads, problem.has_slow_frames()
        )

    def decode(self, llr: Any, settings: Settings) -> Decisions:
        out = Decisions.empty(self.problem.code, len(llr))._replace(soft_weights=np.empty(len(llr)))
        if self.problem.order is not None:  # as on every back end, classic OSD has the trivial rule
            settings = settings._replace(rule=Rule.THRESHOLD, threshold=0.0)
        stopping = (settings.rule, settings.threshold, settings.last_stage)
        _run(lambda frames: self._engine.decode(stopping, frames, *out.arrays), to_host(llr))
        return out

    def candidates(self, llr: NDArray[Any], size: int) -> Bits:
        codewords = np.empty((len(llr), size, self.problem.code.n), np.uint8)
        _run(lambda frames: self._engine.candidates(frames, size, codewords), llr)
        return codewords


def _run(call: Callable[[NDArray[Any]], int], llr: NDArray[Any]) -> None:
    """`call` returns the first frame that holds a NaN, or -1."""
    # A longer float that overflows becomes infinite, and saturates like any other huge LLR.
    with np.errstate(over="ignore"):
        frames = np.require(llr, np.float32 if np.can_cast(llr.dtype, np.float32) else np.float64, ["C", "A"])
    try:
        nan_frame = call(frames)
    except _native.TooManyHalves as error:
        raise BackendError(
            f"tfpt has run out of room: {error}; lower delta or max_list, or use slva"
        ) from None
    if nan_frame >= 0:
        raise NanFound(nan_frame)
