"""Gauging and scaling float32 values of shape (frames, n), where they lie: kernels/gauge/gauge.hpp."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._util.processor import on_the_cpu
from .arrays import to_float32, to_host
from .cuda import gauge as on_gpu

Vector = NDArray[np.float32]


class Fits(NamedTuple):
    """`Fit` in kernels/shape/job.hpp, for each row."""

    factor: Vector
    precision: Vector
    misfit: Vector
    noise_probability: Vector


class Gauge:
    def __init__(self, checks: int, threads: int | None) -> None:
        self._checks, self._cpu = checks, on_the_cpu(threads)

    def typical_sizes(self, values: Any) -> Vector:
        """On the host, wherever the values lie."""
        if not isinstance(values, np.ndarray):
            return to_host(on_gpu.typical_sizes(values))
        sizes = np.empty(len(values), np.float32)
        _native.typical_sizes(*self._cpu, values, sizes)
        return sizes

    def fits(self, values: NDArray[np.float32], soft_weights: NDArray[Any], given: float = 0.0) -> Fits:
        """The misfit is that of the `given` factor."""
        table = np.empty((len(values), len(Fits._fields)), np.float32)
        _native.fit_scales(*self._cpu, values, to_float32(soft_weights), self._checks, given, table)
        return Fits(*table.T)

    def noise_probabilities(self, values: Any, soft_weights: Any) -> Any:
        """Where the weights lie."""
        if isinstance(soft_weights, np.ndarray):
            return self.fits(to_float32(to_host(values)), soft_weights).noise_probability.copy()
        return on_gpu.noise_probabilities(values, soft_weights, self._checks)

    def scaled(self, values: Any, factors: Vector, in_place: bool = False) -> Any:
        """Each row times its factor. What overflows is infinite, and saturates like any other huge LLR."""
        if not isinstance(values, np.ndarray):
            return on_gpu.scaled(values, factors)
        out = values if in_place else np.empty_like(values)
        _native.scale_rows(self._cpu[1], values, factors, out)
        return out


def placed(array: NDArray[Any], beside: Any) -> Any:
    """The host's array, where the other one lies."""
    return array if isinstance(beside, np.ndarray) else on_gpu.upload(array, beside)
