"""A back end's LLRs, brought to the host and to float32."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._util.errors import BackendError, notify
from .devices import on_device

Result = TypeVar("Result")


def to_host(array: Any) -> NDArray[Any]:
    if isinstance(array, np.ndarray):
        return array
    try:
        with on_device(import_module("cupy"), array.device.id):
            return array.get()
    except RuntimeError as error:
        raise BackendError(f"the LLRs cannot be read from the GPU: {error}") from error


class Unreadable(BackendError):
    """A GPU has failed, and has taken the LLRs with it."""


def rescued(llr: Any, failure: BackendError) -> NDArray[Any]:
    """After a failure of their GPU."""
    if isinstance(failure, Unreadable):
        raise failure
    try:
        return to_host(llr)
    except BackendError:
        raise Unreadable(
            f"{failure}; the LLRs on that GPU cannot be read back, and CUDA needs a new process"
        ) from failure


def where_they_lie(work: Callable[[Any], Result], llr: Any, kind: str) -> Result:
    """For a back end of this kind: "cpu" works on the host, and so does "auto" once the GPU has failed."""
    if isinstance(llr, np.ndarray) or kind == "cpu":
        return work(to_host(llr))
    try:
        return work(llr)
    except BackendError as error:
        if kind == "cuda":
            raise
        llr = rescued(llr, error)
        notify(f"using the CPU: {error}")
    return work(llr)


def to_float32(llr: NDArray[Any]) -> NDArray[np.float32]:
    if llr.dtype == np.float32 and llr.flags.c_contiguous and llr.flags.aligned:
        return llr
    # What is too large for float32 becomes infinite, and saturates like any other huge LLR.
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array(llr, np.float32, order="C")
