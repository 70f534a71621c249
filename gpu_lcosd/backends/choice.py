"""The choice among the back ends."""

import importlib.util
import sys
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError, check_choice, check_integer
from ..settings import DecoderSettings, contradicts_order
from .cpu import CpuBackend
from .fallback import Fallback
from .protocol import Backend, Problem
from .serial import SerialBackend, refuse_review

# These run the paper's own list algorithms, in float64. The others run the kernels.
PAPERS_BACKENDS = ("serial", "reference")
BACKENDS = ("auto", "cuda", "cpu", "reference", "serial")
LIST_ALGORITHMS = ("slva", "tfpt")


class Program(NamedTuple):
    """Which program decodes, as a results file has it. The kernels are one program on every target."""

    implementation: str = "kernels"
    list_algorithm: str | None = None
    arithmetic: str = "integer"  # float64 can break a near tie the other way


@dataclass(frozen=True)
class BackendChoice:
    """Where to decode."""

    backend: str = "auto"
    threads: int | None = None
    device: int | None = None
    list_algorithm: str | None = None

    def checked(self) -> "BackendChoice":
        backend = check_choice("backend", self.backend, BACKENDS)
        if self.device is not None and backend not in ("auto", "cuda"):
            raise InputError(f"device chooses a GPU, but the back end is {backend}")
        if self.list_algorithm is not None and backend not in PAPERS_BACKENDS:
            raise InputError(
                "list_algorithm belongs to the serial and reference back ends;"
                " the kernels have their own search"
            )
        return BackendChoice(
            backend,
            None if self.threads is None else check_integer("threads", self.threads, 1, 1024),
            None if self.device is None else check_integer("device", self.device, 0, 1023),
            self.list_algorithm and check_choice("list_algorithm", self.list_algorithm, LIST_ALGORITHMS),
        )

    def program_for(self, decoder: DecoderSettings) -> Program:
        """Raises InputError if this back end cannot run that decoder."""
        has_order = decoder.problem.order is not None
        if has_order and self.list_algorithm:
            raise contradicts_order("list_algorithm", "has a list of its own")
        if self.backend == "serial" and (decoder.retries or decoder.erase_above is not None):
            refuse_review()
        if self.backend not in PAPERS_BACKENDS:
            return Program()
        return Program(self.backend, None if has_order else self.list_algorithm or "slva", "float64")

    def open(self, problem: Problem) -> Backend:
        if self.backend == "serial":
            return SerialBackend(problem, self.list_algorithm or "slva", self.threads)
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
