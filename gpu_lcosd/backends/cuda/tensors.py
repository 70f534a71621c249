"""Other libraries' GPU arrays, taken in through DLPack."""

from typing import Any

import numpy as np

from ...dlpack import Shared
from ...errors import InputError
from ...tensors import plain
from ..devices import on_device
from .runtime import CuPy, cuda_failures, load_cupy, summary
from .source import conversion_source

THREADS_PER_BLOCK = 128


def adopt(tensor: Any) -> Any:
    """A CuPy array on the same device; real ones as contiguous float32, rounded as the host rounds them."""
    cupy = load_cupy()
    with cuda_failures(), on_device(cupy, tensor.__dlpack_device__()[1]) as device:
        try:
            # DLPack makes the current stream wait for the work that is still filling the tensor.
            array = cupy.from_dlpack(shared := Shared(plain(tensor)))
        except (BufferError, TypeError, ValueError, NotImplementedError) as error:
            raise InputError(f"the LLRs cannot be shared through DLPack: {summary(error)}") from error
        if not shared.is_ordered:
            device.synchronize()
        if shared.was_bfloat16 or array.dtype == np.float64:
            return _converted(cupy, array, "from_bfloat16" if shared.was_bfloat16 else "from_float64")
        return cupy.ascontiguousarray(array, np.float32) if array.dtype.kind in "fiu" else array


def _converted(cupy: CuPy, array: Any, kernel: str) -> Any:
    llr, count = cupy.empty(array.shape, np.float32), array.size
    if count:
        convert = cupy.RawModule(code=conversion_source(), options=("--std=c++17",)).get_function(kernel)
        arguments = (cupy.ascontiguousarray(array, array.dtype), llr, np.int64(count))
        convert((-(-count // THREADS_PER_BLOCK),), (THREADS_PER_BLOCK,), arguments)
    return llr
