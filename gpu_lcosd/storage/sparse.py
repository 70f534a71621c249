"""Dense matrices from sparse ones whose indices cannot be trusted."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

Array = NDArray[Any]
_DAMAGED = "the sparse matrix is damaged: its indices do not fit its shape"


def from_coordinates(shape: tuple[int, ...], rows: Array, columns: Array, values: Array) -> Array:
    """Repeated entries add up, as in SciPy."""
    if not (rows.ndim == 1 and rows.shape == columns.shape == values.shape and values.dtype.kind in "biuf"):
        raise InputError(_DAMAGED)
    for index, size in zip((rows, columns), shape, strict=True):
        if index.dtype.kind not in "iu" or ((index < 0) | (index >= size)).any():
            raise InputError(_DAMAGED)
    dense = np.zeros(shape)
    with np.errstate(all="ignore"):
        np.add.at(dense, (rows, columns), values)
    return dense


def from_compressed_rows(shape: tuple[int, ...], starts: Array, columns: Array, values: Array) -> Array:
    if (
        starts.dtype.kind not in "iu"
        or starts.shape != (shape[0] + 1,)
        or columns.ndim != 1
        or values.ndim != 1
    ):
        raise InputError(_DAMAGED)
    starts = starts.astype(np.int64)
    if starts[0] != 0 or starts.min() < 0 or (np.diff(starts) < 0).any() or starts[-1] > len(columns):
        raise InputError(_DAMAGED)
    rows = np.repeat(np.arange(shape[0]), np.diff(starts))
    return from_coordinates(shape, rows, columns[: len(rows)], values[: len(rows)])
