"""The choice among the back ends."""

import importlib.util
import sys
from dataclasses import dataclass

from ..errors import InputError, check_choice, check_integer
from .cpu import CpuBackend
from .fallback import Fallback
from .protocol import Backend, Problem

BACKENDS = ("auto", "cuda", "cpu", "reference")


@dataclass(frozen=True)
class BackendChoice:
    """Where to decode. None of it changes a result."""

    backend: str = "auto"
    threads: int | None = None
    device: int | None = None
    list_algorithm: str | None = None

    def checked(self) -> "BackendChoice":
        backend = check_choice("backend", self.backend, BACKENDS)
        if self.device is not None and backend in ("cpu", "reference"):
            raise InputError(f"device chooses a GPU, but the back end is {backend}")
        if self.list_algorithm is not None and backend != "reference":
            raise InputError(
                "list_algorithm belongs to the reference back end; the kernels have their own search"
            )
        return BackendChoice(
            backend,
            None if self.threads is None else check_integer("threads", self.threads, 1, 1024),
            None if self.device is None else check_integer("device", self.device, 0, 1023),
            self.list_algorithm and check_choice("list_algorithm", self.list_algorithm, ("slva", "tfpt")),
        )

    def open(self, problem: Problem) -> Backend:
        if self.backend == "reference":
            from .reference import ReferenceBackend

            return ReferenceBackend(problem, self.list_algorithm or "slva")
        # A user who has not installed CuPy and names no GPU is not waiting for one: that is no failure.
        if self.backend == "cpu" or (self.backend == "auto" and self.device is None and not _has_cupy()):
            return CpuBackend(problem, self.threads)
        from .cuda import CudaBackend

        if self.backend == "cuda":
            return CudaBackend(problem, self.device)
        return Fallback(lambda: CudaBackend(problem, self.device), lambda: CpuBackend(problem, self.threads))


def _has_cupy() -> bool:
    if "cupy" in sys.modules:
        return sys.modules["cupy"] is not None
    return importlib.util.find_spec("cupy") is not None
