"""The argument `backend`, as its two parts: the program that decodes, and the device that it runs on."""

import importlib.util
import sys
from dataclasses import dataclass, replace
from functools import partial

from .._util.errors import InputError, check_choice, check_integer
from .auto import AutoBackend
from .cpu import CpuBackend
from .cuda import CudaBackend
from .merging import open_merging
from .problem import Problem
from .protocol import Backend, FusedBackend
from .serial import SerialBackend

# These run the paper's own list algorithms, in float64. The others run the kernels.
PAPERS_BACKENDS = ("serial", "reference")
BACKENDS = ("auto", "cuda", "cpu", "reference", "serial")
LIST_ALGORITHMS = ("slva", "tfpt")


@dataclass(frozen=True)
class Device:
    """Where frames are decoded. It changes no result."""

    kind: str = "auto"  # or "cuda", or "cpu"
    threads: int | None = None
    gpu: int | None = None

    def filled_from(self, other: "Device") -> "Device":
        """With the other's choices wherever this makes none."""
        kind = other.kind if self.kind == "auto" and self.gpu is None else self.kind
        return Device(kind, self.threads or other.threads, other.gpu if self.gpu is None else self.gpu)

    def open_kernels(self, problem: Problem) -> FusedBackend:
        # A user who has not installed CuPy and names no GPU is not waiting for one: that is no failure.
        if self.kind == "cpu" or (self.kind == "auto" and self.gpu is None and not has_cupy()):
            return CpuBackend(problem, self.threads)
        if self.kind == "cuda":
            return CudaBackend(problem, self.gpu)
        return AutoBackend(problem, self.threads, self.gpu)


@dataclass(frozen=True)
class Program:
    """Which program decodes. The kernels are one program on every device."""

    implementation: str = "kernels"
    list_algorithm: str | None = None

    @property
    def is_kernels(self) -> bool:
        return self.implementation == "kernels"

    @property
    def arithmetic(self) -> str:
        """float64 can break a near tie the other way."""
        return "integer" if self.is_kernels else "float64"

    def open(self, problem: Problem, device: Device) -> Backend:
        return open_merging(problem, partial(self._open, device=device))

    def _open(self, problem: Problem, device: Device) -> Backend:
        if self.implementation == "serial":
            return SerialBackend(problem, self.list_algorithm or "slva", device.threads)
        if self.implementation == "reference":
            from .reference import ReferenceBackend

            return ReferenceBackend(problem, self.list_algorithm or "slva")
        return device.open_kernels(problem)


@dataclass(frozen=True)
class BackendChoice:
    """The arguments, as the user gives them."""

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

    @property
    def program(self) -> Program:
        return Program(self.backend, self.list_algorithm) if self.backend in PAPERS_BACKENDS else Program()

    @property
    def place(self) -> Device:
        return Device("cpu" if self.backend in PAPERS_BACKENDS else self.backend, self.threads, self.device)

    def open(self, problem: Problem) -> Backend:
        return self.program.open(problem, self.place)

    def for_timing(self, problem: Problem) -> "BackendChoice":
        """On one device throughout: "auto" is a GPU if it names one that opens, and otherwise the CPU."""
        if self.backend != "auto":
            return self
        if self.device is None or AutoBackend(problem, 1, self.device).has_lost_its_gpu:
            return replace(self, backend="cpu", device=None)
        return replace(self, backend="cuda")


def has_cupy() -> bool:
    if "cupy" in sys.modules:
        return sys.modules["cupy"] is not None
    return importlib.util.find_spec("cupy") is not None
