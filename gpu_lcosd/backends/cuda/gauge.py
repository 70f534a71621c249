"""backends/gauge.py and offsets.py for contiguous arrays on a GPU, through kernels/cuda/gauge.cu."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..devices import on_device
from .runtime import cuda_failures, load_cupy
from .source import COMMON_OPTIONS, kernel_source

THREADS_PER_BLOCK = 128


def upload(vector: NDArray[Any], beside: Any) -> Any:
    cupy = load_cupy()
    with cuda_failures(), on_device(cupy, beside.device.id):
        copy = cupy.asarray(vector)
        cupy.cuda.get_current_stream().synchronize()
    return copy


def typical_sizes(values: Any) -> Any:
    return _run("typical_sizes", values, (len(values),), (len(values), 32))


def noise_probabilities(values: Any, soft_weights: Any, checks: int) -> Any:
    return _run(
        "noise_probabilities", values, (len(values),), (len(values), 32), soft_weights, np.int32(checks)
    )


def scaled(values: Any, factors: NDArray[np.float32]) -> Any:
    return _for_each_value("scale_rows", values, factors)


def with_signs_turned(values: Any, offset: NDArray[np.uint8]) -> Any:
    return _for_each_value("turn_signs", values, offset)


def with_offset_added(words: Any, offset: NDArray[np.uint8]) -> Any:
    return _for_each_value("add_offset", words, offset)


def _for_each_value(name: str, values: Any, vector: NDArray[Any]) -> Any:
    grid = -(-values.size // THREADS_PER_BLOCK), THREADS_PER_BLOCK
    return _run(name, values, values.shape, grid, upload(vector, values), last=(np.int64(values.size),))


def _run(
    name: str,
    values: Any,
    shape: tuple[int, ...],
    grid: tuple[int, int],
    *inputs: Any,
    last: tuple[Any, ...] = (),
) -> Any:
    """Each kernel takes the values, their width, its other inputs and its output."""
    cupy, (blocks, threads) = load_cupy(), grid
    with cuda_failures(), on_device(cupy, values.device.id):
        out = cupy.empty(shape, values.dtype)
        if blocks:
            kernel = cupy.RawModule(code=kernel_source("gauge.cu"), options=COMMON_OPTIONS).get_function(name)
            kernel((blocks,), (threads,), (values, np.int32(values.shape[1]), *inputs, out, *last))
            cupy.cuda.get_current_stream().synchronize()
    return out
