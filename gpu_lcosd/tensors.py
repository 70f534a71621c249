"""Other libraries' tensors: where they lie, and their values in a form that NumPy or CuPy takes."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .dlpack import Shared
from .errors import InputError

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


def plain(tensor: Any) -> Any:
    """Its values alone, in a type that NumPy and CuPy know or in bfloat16."""
    if hasattr(tensor, "detach"):
        tensor = tensor.detach()
    # A view of PyTorch's can hold its sign apart from its memory, and DLPack would lose it.
    for resolve in "resolve_neg", "resolve_conj":
        if hasattr(tensor, resolve):
            tensor = getattr(tensor, resolve)()
    if any(narrow in str(getattr(tensor, "dtype", "")) for narrow in ("float8", "float6_", "float4_")):
        if hasattr(tensor, "astype"):
            return tensor.astype("float32")
        if not hasattr(tensor, "float"):
            raise TypeError(f"{tensor.dtype} cannot be read; convert them to float32")
        return tensor.float()
    return tensor


def from_any_library(tensor: Any) -> NDArray[Any]:
    """As a NumPy array, with the narrow floats as float32. From a GPU, its own library must copy it."""
    tensor = plain(tensor)
    # PyTorch and CuPy copy only when they are asked to.
    if hasattr(tensor, "cpu") and hasattr(tensor, "detach"):
        tensor = tensor.cpu()
    elif hasattr(tensor, "get") and hasattr(tensor, "__cuda_array_interface__"):
        tensor = tensor.get()
    is_bfloat16 = "bfloat16" in str(getattr(tensor, "dtype", ""))
    is_array = any(hasattr(tensor, name) for name in ("__array__", "__array_interface__"))
    if is_on_gpu(tensor) and not is_array:
        raise TypeError("their library offers no copy")
    is_shared = hasattr(tensor, "__dlpack__") and not isinstance(tensor, np.ndarray) and not is_on_gpu(tensor)
    if is_shared and (is_bfloat16 or not is_array):
        values = np.from_dlpack(shared := Shared(tensor))
        return _widened(values) if shared.was_bfloat16 else values
    return _widened(np.asarray(tensor).view(np.uint16)) if is_bfloat16 else np.asarray(tensor)


def on_host(values: Any, what: str) -> NDArray[Any]:
    """What a user's function returned, as a NumPy array."""
    try:
        return from_any_library(values)
    except (ValueError, TypeError, RuntimeError, BufferError) as error:
        raise InputError(f"{what} must be an array, with rows of one length: {error}") from None


def _widened(bfloat16_bits: NDArray[Any]) -> NDArray[np.float32]:
    return (bfloat16_bits.astype(np.uint32) << 16).view(np.float32)
