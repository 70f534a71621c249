"""Other libraries' GPU arrays, taken in through DLPack."""

from typing import Any

import numpy as np

from ..._util.errors import InputError
from ..._util.tensors import plain
from ..devices import on_device
from .runtime import CuPy, cuda_failures, load_cupy, summary
from .source import conversion_source

THREADS_PER_BLOCK = 128


def adopt(tensor: Any) -> Any:
    """A CuPy array on the same device; real ones as contiguous float32, rounded as the host rounds them."""
    cupy = load_cupy()
    with cuda_failures(), on_device(cupy, tensor.__dlpack_device__()[1]) as device:
        try:
            array = _shared(cupy, device, plain(tensor))
        except (BufferError, TypeError, ValueError, NotImplementedError) as error:
            raise InputError(f"the LLRs cannot be shared through DLPack: {summary(error)}") from error
        if array.dtype == np.float64:
            return _from_float64(cupy, array)
        return cupy.ascontiguousarray(array, np.float32) if array.dtype.kind in "fiu" else array


def _shared(cupy: CuPy, device: Any, tensor: Any) -> Any:
    if isinstance(tensor, np.ndarray):
        return cupy.asarray(tensor)
    try:
        # DLPack makes the current stream wait for the work that is still filling the tensor.
        return cupy.from_dlpack(tensor)
    except RuntimeError:
        # CuPy names a stream, and TensorFlow refuses any.
        array = cupy.from_dlpack(tensor.__dlpack__())
        device.synchronize()
        return array


def _from_float64(cupy: CuPy, array: Any) -> Any:
    llr, count = cupy.empty(array.shape, np.float32), array.size
    if count:
        convert = cupy.RawModule(code=conversion_source(), options=("--std=c++17",)).get_function(
            "from_float64"
        )
        arguments = (cupy.ascontiguousarray(array, array.dtype), llr, np.int64(count))
        convert((-(-count // THREADS_PER_BLOCK),), (THREADS_PER_BLOCK,), arguments)
    return llr
