"""Arrays from other libraries, on the host or on a GPU."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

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
    return array if isinstance(array, np.ndarray) else array.get()


def to_float32(llr: NDArray[Any]) -> NDArray[np.float32]:
    if llr.dtype == np.float32 and llr.flags.c_contiguous and llr.flags.aligned:
        return llr
    # What is too large for float32 becomes infinite, and saturates like any other huge LLR.
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array(llr, np.float32, order="C")
