"""Matrices in .npy, .npz and .mat files."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...limits import MAX_LENGTH, MAX_ROWS, check_matrix_size
from ...storage.matlab import mat_variables
from ...storage.numpy_files import (
    Variable,
    check_plain,
    choose_variable,
    npz_variables,
    read_npy,
    read_npy_header,
)
from ...storage.sparse import from_compressed_rows, from_coordinates
from ..code import as_bits
from ..gf2 import Bits
from .text import COORDINATES

USUAL_NAMES = {
    "parity_check": ("h", "pcm", "parity_check", "paritycheck", "parity_check_matrix"),
    "generator": ("g", "gm", "generator", "generator_matrix"),
}


def parse_binary(
    data: bytes, container: str, kind: str, wanted: str | None, transposed: bool
) -> tuple[Bits, str | None]:
    """The matrix as written, and the name of its variable if it has one."""
    if container == "npy":
        header = read_npy_header(io.BytesIO(data))
        check_plain(header.dtype)
        return _load(Variable(header.shape, True, lambda: read_npy(io.BytesIO(data))), transposed), None
    variables = mat_variables(data) if container == "mat" else npz_variables(data)
    if container == "npz" and {"format", "shape", "data"} <= variables.keys():
        return _load(_scipy_sparse(variables), transposed), None
    matrices = [
        name for name, v in variables.items() if v.numeric and len(v.shape) == 2 and math.prod(v.shape) > 1
    ]
    usual = [name for name in matrices if name.lower() in USUAL_NAMES[kind]]
    wide = [name for name in matrices if min(variables[name].shape) > 1]
    name = choose_variable(
        variables,
        usual or wide or matrices or list(variables)[:1] * (len(variables) == 1),
        wanted,
        "the matrix",
    )
    return _load(variables[name], transposed), name


def _load(variable: Variable, transposed: bool) -> Bits:
    shape = variable.shape
    if len(shape) != 2 or not variable.numeric:
        raise InputError(f"a matrix must be a numeric array of two dimensions, got shape {shape}")
    array = None
    # A long list of coordinates is past the limits too, but that would be the wrong thing to say of it.
    if 2 in shape and 2 < max(shape) <= MAX_ROWS * 16:
        array = variable.load()
        if array.dtype.kind in "iuf" and array.min() >= 0 and (array > 1).mean() > 0.4:
            raise InputError(COORDINATES)
    check_matrix_size(*(shape[::-1] if transposed else shape))
    return as_bits(variable.load() if array is None else array, "the matrix")


def _scipy_sparse(variables: dict[str, Variable]) -> Variable:
    """The layout of scipy.sparse.save_npz."""

    def part(name: str) -> NDArray[Any]:
        if name not in variables or math.prod(variables[name].shape) > MAX_ROWS * MAX_LENGTH:
            raise InputError(f"the sparse matrix is damaged: {name!r} is missing or too large")
        return variables[name].load()

    size, layout = part("shape"), part("format").tobytes().replace(b"\0", b"").decode(errors="replace")[:9]
    if size.dtype.kind not in "iu" or size.ndim != 1 or (size < 0).any():
        raise InputError("the sparse matrix is damaged: it has no shape")
    shape = tuple(size.tolist())

    def load() -> NDArray[Any]:
        if layout == "csr":
            return from_compressed_rows(shape, part("indptr"), part("indices"), part("data"))
        if layout == "csc":
            return from_compressed_rows(shape[::-1], part("indptr"), part("indices"), part("data")).T
        if layout != "coo":
            raise InputError(f"the sparse layout {layout!r} is not read; save matrix.tocsr() instead")
        places = [part("row"), part("col")] if "row" in variables else list(np.atleast_2d(part("coords")))
        return from_coordinates(shape, places[0], places[-1], part("data"))

    return Variable(shape, True, load)
