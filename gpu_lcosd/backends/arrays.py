"""Arrays from other libraries, on the host or on a GPU."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import BackendError
from .dlpack import Bfloat16AsBits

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
        return array.get()
    except RuntimeError as error:
        raise BackendError(f"the LLRs cannot be read from the GPU: {error}") from error


def from_any_library(llr: Any) -> NDArray[Any]:
    """Values on the host as a NumPy array, with bfloat16 as float32."""
    if "bfloat16" not in str(getattr(llr, "dtype", "")):
        return np.asarray(llr)
    bits = llr.view(np.uint16) if isinstance(llr, np.ndarray) else np.from_dlpack(Bfloat16AsBits(llr))
    return (bits.astype(np.uint32) << 16).view(np.float32)


def to_float32(llr: NDArray[Any]) -> NDArray[np.float32]:
    if llr.dtype == np.float32 and llr.flags.c_contiguous and llr.flags.aligned:
        return llr
    # What is too large for float32 becomes infinite, and saturates like any other huge LLR.
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array(llr, np.float32, order="C")
