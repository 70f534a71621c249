"""Arrays from other libraries, on the host or on a GPU."""

from importlib import import_module
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import BackendError
from ..tensors import plain
from .devices import on_device
from .dlpack import Shared

# DLPack's numbers for CUDA memory and for CUDA managed memory.
_CUDA_MEMORY = (2, 13)


class Tensor(Protocol):
    """An array of CuPy, PyTorch, JAX or any other library that shares its memory through DLPack."""

    def __dlpack_device__(self) -> tuple[int, int]: ...


LlrLike = ArrayLike | Tensor


def is_on_gpu(array: Any) -> bool:
    if isinstance(array, np.ndarray) or not hasattr(array, "__dlpack_device__"):
        return False
    return array.__dlpack_device__()[0] in _CUDA_MEMORY


def to_host(array: Any) -> NDArray[Any]:
    if isinstance(array, np.ndarray):
        return array
    try:
        with on_device(import_module("cupy"), array.device.id):
            return array.get()
    except RuntimeError as error:
        raise BackendError(f"the LLRs cannot be read from the GPU: {error}") from error


def from_any_library(llr: Any) -> NDArray[Any]:
    """As a NumPy array, with the narrow floats as float32. From a GPU, its own library must copy it."""
    llr = plain(llr)
    if is_on_gpu(llr) and hasattr(llr, "detach"):  # PyTorch's is copied only when asked
        llr = llr.cpu()
    is_bfloat16 = "bfloat16" in str(getattr(llr, "dtype", ""))
    is_array = any(hasattr(llr, name) for name in ("__array__", "__array_interface__"))
    if is_on_gpu(llr) and not is_array:
        raise TypeError("their library offers no copy")
    is_shared = hasattr(llr, "__dlpack__") and not isinstance(llr, np.ndarray) and not is_on_gpu(llr)
    if is_shared and (is_bfloat16 or not is_array):
        values = np.from_dlpack(shared := Shared(llr))
        return _widened(values) if shared.was_bfloat16 else values
    return _widened(np.asarray(llr).view(np.uint16)) if is_bfloat16 else np.asarray(llr)


def _widened(bfloat16_bits: NDArray[Any]) -> NDArray[np.float32]:
    return (bfloat16_bits.astype(np.uint32) << 16).view(np.float32)


def to_float32(llr: NDArray[Any]) -> NDArray[np.float32]:
    if llr.dtype == np.float32 and llr.flags.c_contiguous and llr.flags.aligned:
        return llr
    # What is too large for float32 becomes infinite, and saturates like any other huge LLR.
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array(llr, np.float32, order="C")
