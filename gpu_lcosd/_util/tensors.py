"""Other libraries' tensors: where they lie, and their values in a form that NumPy or CuPy takes."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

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
    """Its values alone, in a type that NumPy and CuPy know."""
    if hasattr(tensor, "detach"):
        tensor = tensor.detach()
    # A view of PyTorch's can hold its sign apart from its memory, and DLPack would lose it.
    for resolve in "resolve_neg", "resolve_conj":
        if hasattr(tensor, resolve):
            tensor = getattr(tensor, resolve)()
    if any(
        narrow in str(getattr(tensor, "dtype", "")) for narrow in ("bfloat16", "float8", "float6_", "float4_")
    ):
        if hasattr(tensor, "astype"):
            return tensor.astype("float32")
        if hasattr(tensor, "float"):
            return tensor.float()
        if not hasattr(tensor, "__array__"):
            raise TypeError(f"{tensor.dtype} cannot be read; convert them to float32")
        return np.asarray(tensor).astype(np.float32)  # TensorFlow's have no method for it
    return tensor


def from_any_library(tensor: Any) -> NDArray[Any]:
    """As a NumPy array, with the narrow floats as float32. From a GPU, its own library must copy it."""
    tensor = plain(tensor)
    # PyTorch and CuPy copy only when they are asked to.
    if hasattr(tensor, "cpu") and hasattr(tensor, "detach"):
        tensor = tensor.cpu()
    elif hasattr(tensor, "get") and hasattr(tensor, "__cuda_array_interface__"):
        tensor = tensor.get()
    is_array = any(hasattr(tensor, name) for name in ("__array__", "__array_interface__"))
    if is_on_gpu(tensor) and not is_array:
        raise TypeError("their library offers no copy")
    return np.from_dlpack(tensor) if hasattr(tensor, "__dlpack__") and not is_array else np.asarray(tensor)


def on_host(values: Any, what: str) -> NDArray[Any]:
    """What a user's function returned, as a NumPy array."""
    try:
        return from_any_library(values)
    except (ValueError, TypeError, RuntimeError, BufferError) as error:
        raise InputError(f"{what} must be an array, with rows of one length: {error}") from None
