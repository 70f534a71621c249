"""The back ends, and the choice among them."""

import importlib.util
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from ..channel import Channel
from ..errors import BackendError, notify
from .cpu import CpuBackend
from .protocol import Backend, Counters, Decisions, Problem, Settings

BACKENDS = ("auto", "cuda", "cpu", "reference")
Result = TypeVar("Result")


def open_backend(
    name: str,
    problem: Problem,
    threads: int | None = None,
    device: int | None = None,
    list_algorithm: str = "slva",
) -> Backend:
    if name == "reference":
        from .reference import ReferenceBackend

        return ReferenceBackend(problem, list_algorithm)
    # A user who has not installed CuPy and names no GPU is not waiting for one: that is no failure.
    if name == "cpu" or (name == "auto" and device is None and not _has_cupy()):
        return CpuBackend(problem, threads)
    from .cuda import CudaBackend

    if name == "cuda":
        return CudaBackend(problem, device)
    return Fallback(lambda: CudaBackend(problem, device), lambda: CpuBackend(problem, threads))


def _has_cupy() -> bool:
    return (
        sys.modules["cupy"] is not None if "cupy" in sys.modules else bool(importlib.util.find_spec("cupy"))
    )


class Fallback:
    """The GPU until it fails, and the CPU from then on. Both give the same bits, so nothing is lost."""

    def __init__(self, open_gpu: Callable[[], Backend], open_cpu: Callable[[], Backend]) -> None:
        self._open_cpu = open_cpu
        try:
            self._active = open_gpu()
        except BackendError as error:
            self._fall_back(error)

    @property
    def name(self) -> str:
        return self._active.name

    @property
    def hardware(self) -> str:
        return self._active.hardware

    def decode(self, llr: Any, settings: Settings) -> Decisions:
        return self._attempt(lambda backend: backend.decode(llr, settings))

    def simulate(
        self, channel: Channel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        return self._attempt(lambda backend: backend.simulate(channel, settings, first, frames, group_bits))

    def _attempt(self, call: Callable[[Backend], Result]) -> Result:
        try:
            return call(self._active)
        except BackendError as error:
            self._fall_back(error)
            return call(self._active)

    def _fall_back(self, error: BackendError) -> None:
        notify(f"using the CPU: {error}")
        self._active = self._open_cpu()
