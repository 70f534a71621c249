"""Every way to decode on this machine."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .._util.errors import BackendError
from .._util.processor import instruction_sets
from ..backends.choice import LIST_ALGORITHMS, BackendChoice
from ..backends.cpu import CpuBackend
from ..backends.cuda import CudaBackend
from ..backends.cuda.runtime import device_count
from ..backends.problem import Problem
from ..backends.protocol import Backend


@dataclass(frozen=True)
class Variant:
    label: str
    open: Callable[[Problem], Backend]


def cpu_variants(threads: int | None = None) -> list[Variant]:
    return [
        Variant(f"cpu {name}", partial(CpuBackend, threads=threads, instruction_set=name))
        for name in instruction_sets()
    ]


def papers_variants(backend: str, threads: int | None = None, has_order: bool = False) -> list[Variant]:
    """The variants of "serial" or "reference". Classic OSD has one list algorithm."""
    if has_order:
        return [Variant(f"{backend} fpt", BackendChoice(backend, threads).open)]
    return [
        Variant(f"{backend} {name}", BackendChoice(backend, threads, None, name).open)
        for name in LIST_ALGORITHMS
    ]


def gpu_variants() -> tuple[list[Variant], str]:
    """The GPUs, or the reason that there are none."""
    try:
        return [
            Variant(f"cuda {device}", partial(CudaBackend, device=device)) for device in range(device_count())
        ], ""
    except BackendError as error:
        return [], str(error)
