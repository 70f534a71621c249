"""A code in the form that the kernels read: `CodeTables` in kernels/shape/layout.hpp."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .code import Code
from .gf2 import Bits


def _planes(matrix: Bits, words: int, width: int) -> NDArray[np.int32]:
    """Plane w holds rows 32 w to 32 w + 31 of each column, as one word a column."""
    padded = np.zeros((width, 32 * words), np.uint8)
    padded[: matrix.shape[1], : matrix.shape[0]] = matrix.T
    return np.packbits(padded, axis=1, bitorder="little").view("<i4").T.ravel()


@lru_cache(maxsize=4)
def pack_code(code: Code) -> NDArray[np.int32]:
    checks, basis = code.systematic
    words, n_pad, k_pad = _native.column_words(len(basis)), -(-code.n // 64) * 64, -(-code.k // 32) * 32
    outside = np.setdiff1d(np.arange(code.n), basis)
    home = np.arange(n_pad)
    home[[*basis, *outside]] = np.arange(code.n)
    units = np.zeros(32 * words, np.int32)
    units[: len(basis)] = basis
    columns = _planes(checks, max(words, 2), n_pad)
    parts: list[NDArray[np.integer]] = [
        columns[: words * n_pad],
        _planes(checks[:, outside], words, k_pad),
        columns[: 2 * n_pad].reshape(2, n_pad).T.ravel(),
        home,
        units,
        _planes(code.extractor, n_pad // 32, k_pad),
    ]
    return np.concatenate(parts).astype(np.int32)
