"""Checks of the bits, matrices and positions that users give."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._util.errors import InputError, check_integer
from .._util.limits import check_matrix_size
from .gf2 import Bits, from_integers


class SparseMatrix(Protocol):
    """Any of SciPy's."""

    def toarray(self) -> Any: ...


MatrixLike = ArrayLike | SparseMatrix


def as_bits(values: ArrayLike, what: str) -> Bits:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{what} must hold the numbers 0 and 1, got dtype {array.dtype}")
    ones = array == 1
    wrong = ~ones & (array != 0)
    if wrong.any():
        index = tuple(int(i) for i in np.argwhere(wrong)[0])
        raise InputError(f"{what} must hold only 0 and 1, got {array[index]} at index {index}")
    return np.ascontiguousarray(ones).view(np.uint8).reshape(array.shape)


def as_matrix(matrix: Any, what: str) -> Bits:
    if hasattr(matrix, "toarray") and len(matrix.shape) == 2:
        check_matrix_size(*matrix.shape)
        matrix = matrix.toarray()
    bits = as_bits(matrix, what)
    if bits.ndim != 2:
        raise InputError(f"{what} must have two dimensions, got shape {bits.shape}")
    check_matrix_size(*bits.shape)
    return bits


def as_positions(given: Any, count: int, n: int, what: str) -> list[int]:
    """The values as different positions in a word, in the order given."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"the {what} must be a list of numbers, got {given!r}")
    values = given.tolist() if hasattr(given, "tolist") else given
    positions = [check_integer(f"each of the {what}", value, 0, n - 1) for value in values]
    if len(positions) != count or len(set(positions)) != count:
        raise InputError(
            f"there must be {count} different {what}, got {len(positions)} with {len(set(positions))} values"
        )
    return positions


def without_positions(positions: Iterable[int], n: int) -> list[int]:
    """The other positions of a word."""
    if isinstance(positions, range) and positions.step == 1 and positions.stop < positions.start:
        raise InputError("the number of positions cannot be negative")
    dropped = [check_integer("a position", position, 0, n - 1) for position in positions]
    if twice := [position for position, count in Counter(dropped).items() if count > 1]:
        pattern = "".join(map(str, dropped))
        hint = f"; if that is a pattern which sends its ones, follow the code with +keep{pattern}"
        raise InputError(f"position {twice[0]} is listed more than once{hint * (set(dropped) == {0, 1})}")
    return sorted(set(range(n)).difference(dropped))


def number_as_bits(number: int, count: int) -> Bits:
    """The highest bit comes first."""
    return from_integers([number], count)[0, ::-1]
