"""Matrices that are arrays: in .npy and .npz, in .mat, and in Octave's text format."""

import io
import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._util.errors import InputError, notify
from ..._util.limits import MAX_LENGTH, MAX_ROWS
from ...io.arrays import (
    USUAL_NAMES,
    Variable,
    choose_variable,
    dense,
    library_errors,
    npy_variable,
    npz_variables,
    own_name,
)
from ...io.matlab import mat_variables
from ..bits import as_bits
from .dense import LIFT_HINT
from .index_lists import look_like_index_lists, parse_index_lists
from .quasi_cyclic import lift_base_matrix
from .request import Found, Request
from .text import COORDINATES

# Of a table of indices. With more entries, the code is past the limits.
MOST_INDICES = MAX_ROWS * 32


def parse_binary(data: bytes, container: str, request: Request) -> Found:
    if container == "npy":
        return _load(npy_variable(partial(io.BytesIO, data)), container, request)
    variables = mat_variables(data) if container == "mat" else npz_variables(data)
    if container == "npz" and {"format", "shape", "data"} <= variables.keys():
        return _load(_scipy_sparse(data, variables), container, request)
    return parse_variables(variables, container, request)


def parse_variables(variables: dict[str, Variable], container: str, request: Request) -> Found:
    fitting = _candidates(variables, request) if request.variable is None else []
    name = choose_variable(variables, fitting, request.variable, "the matrix")
    try:
        found = _load(variables[name], container, request)
    except InputError as error:
        raise InputError(f"variable {name}: {error}") from None
    if name.rpartition(".")[2] in ("h", "g") and variables[name].is_vector and not found.matrix.all():
        notify(
            f"{name} is read as a matrix of one row; if it is a polynomial, save the code's matrix instead"
        )
    struct = name.rpartition(".")[0]
    siblings = [other for other in variables if other != name and other.rpartition(".")[0] == struct]
    generators = {
        other: variables[other]
        for other in siblings
        if variables[other].numeric and own_name(other) in USUAL_NAMES["generator"]
    }
    offset = next((variables[other] for other in siblings if own_name(other) == "offset"), None)
    return replace(found, name=name, generators=generators, offset=offset)


def _candidates(variables: dict[str, Variable], request: Request) -> list[str]:
    """The likeliest variables: those with a usual name, or else any that may be a matrix."""
    arrays = [
        name for name, v in variables.items() if v.numeric and len(v.shape) == 2 and math.prod(v.shape) > 1
    ]
    wide = [name for name in arrays if not variables[name].is_vector]
    usual = [name for name in arrays if own_name(name) in USUAL_NAMES[request.kind or "parity_check"]]
    if wide:
        usual = [name for name in usual if name in wide or not _is_polynomial(name, variables, wide)]
    if outermost := [name for name in usual if "." not in name]:
        return outermost
    # A matrix of any name may be meant as much as a struct's field of the usual one.
    chosen = usual + [name for name in wide if "." not in name] or wide or arrays
    if len(chosen) > 1 and request.lift is None:
        chosen = [name for name in chosen if _may_be_a_matrix(variables[name], request)] or chosen
    return chosen or [name for name, v in variables.items() if v.numeric and len(variables) == 1]


def _is_polynomial(name: str, variables: dict[str, Variable], wide: list[str]) -> bool:
    """A cyclic code's h(x) or g(x) is shorter than the code, unlike a matrix of one row."""
    length, sides = max(variables[name].shape), [size for other in wide for size in variables[other].shape]
    return name[-1].islower() and length not in sides and length < max(sides)


def _may_be_a_matrix(variable: Variable, request: Request) -> bool:
    """LLRs and samples are not. One with a stray 2 may be, and so may one that is too large to look at."""
    try:
        request.check_size(*variable.shape)
        array = variable.load()
    except InputError:
        return True
    return _is_whole(array) and bool(array.min() >= 0)


def _is_whole(array: NDArray[Any]) -> bool:
    is_real = array.size > 0 and array.dtype.kind in "biuf"
    return is_real and bool(np.isfinite(array).all() and (array % 1 == 0).all())


def _load(variable: Variable, container: str, request: Request) -> Found:
    shape = variable.shape
    if len(shape) != 2 or not variable.numeric:
        raise InputError(f"a matrix must be a numeric array of two dimensions, got shape {shape}")
    # A long table of indices is past the limits too, but that would be the wrong thing to say of it.
    if not 0 < math.prod(shape) <= MOST_INDICES:
        request.check_size(*shape)
    array = variable.load()
    if request.lift is not None:
        if not _is_whole(array):
            raise InputError("a base matrix must hold whole numbers")
        request.check_size(shape[0] * request.lift, shape[1] * request.lift)
        return _within(container, lift_base_matrix(_as_lists(array), request.lift, request))
    if array.size <= MOST_INDICES and _is_whole(array) and (array > 1).mean() > 0.4:
        if 2 in shape and max(shape) > 2 and array.min() >= 0:
            raise InputError(COORDINATES)
        # A row is a list, unless its indices repeat. Fortran and MATLAB often give each list a column.
        for lists in map(_as_lists, (array, array.T)):
            if look_like_index_lists(lists):
                return _within(container, parse_index_lists(lists, request))
    request.check_size(*shape)
    try:
        return Found(as_bits(array, "the matrix"), container)
    except InputError as error:
        hint = LIFT_HINT if _is_whole(array) and array.min() == -1 else ""
        raise InputError(f"{error}{hint}") from None


def _as_lists(array: NDArray[Any]) -> list[list[int]]:
    return [[int(value) for value in row] for row in array.tolist()]


def _within(container: str, found: Found) -> Found:
    return replace(found, layout=f"{container}, {found.layout}")


def _scipy_sparse(data: bytes, parts: dict[str, Variable]) -> Variable:
    from scipy.sparse import load_npz

    def load() -> NDArray[Any]:
        with library_errors("the sparse matrix"):
            return dense(load_npz(io.BytesIO(data)))

    if (entries := max(math.prod(part.shape) for part in parts.values())) > MAX_ROWS * MAX_LENGTH:
        raise InputError(f"the sparse matrix is too large: it has {entries} entries")
    with library_errors("the sparse matrix"):
        return Variable(tuple(map(int, parts["shape"].load())), True, load)
