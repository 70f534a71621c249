"""Linear algebra over GF(2). A row is a Python integer while it is worked on."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]


def to_integers(matrix: Bits) -> list[int]:
    """Column j of a row becomes bit j."""
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(matrix, axis=1, bitorder="little")]


def from_integers(rows: Iterable[int], width: int) -> Bits:
    size = width // 8 + 1
    packed = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1, count=width, bitorder="little")


def multiply(left: Bits, right: Bits) -> Bits:
    # BLAS is far faster than NumPy's integer product, and float32 is exact for these sums.
    return ((left.astype(np.float32) @ right.astype(np.float32)).astype(np.int32) & 1).astype(np.uint8)


def _echelon(matrix: Bits) -> tuple[dict[int, int], list[int]]:
    """A basis of the rows by their last one, and the rows that added to it."""
    basis: dict[int, int] = {}
    kept = []
    for index, row in enumerate(to_integers(matrix)):
        while row and (last := row.bit_length() - 1) in basis:
            row ^= basis[last]
        if row:
            basis[last] = row
            kept.append(index)
    return basis, kept


def independent_rows(matrix: Bits) -> list[int]:
    """The rows that are not sums of earlier rows."""
    return _echelon(matrix)[1]


def reduce_rows(matrix: Bits) -> tuple[Bits, list[int]]:
    """The one basis of the row space with an identity as far right as can be, and its columns."""
    basis, _ = _echelon(matrix)
    pivots = sorted(basis)
    for index, pivot in enumerate(pivots):
        for later in pivots[index + 1 :]:
            if basis[later] >> pivot & 1:
                basis[later] ^= basis[pivot]
    return from_integers((basis[pivot] for pivot in pivots), matrix.shape[1]), pivots


def null_space(matrix: Bits) -> Bits:
    """A basis of the words orthogonal to every row, with an identity as far left as can be."""
    reduced, pivots = reduce_rows(matrix)
    free = np.setdiff1d(np.arange(matrix.shape[1]), pivots)
    basis = np.zeros((len(free), matrix.shape[1]), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = reduced[:, free].T
    return basis


def right_inverse(matrix: Bits) -> Bits:
    """An X with matrix @ X = I, for a matrix of full row rank."""
    rows, columns = matrix.shape
    reduced, pivots = reduce_rows(np.hstack([np.eye(rows, dtype=np.uint8), matrix]))
    inverse = np.zeros((columns, rows), np.uint8)
    inverse[np.array(pivots) - rows] = reduced[:, :rows]
    return inverse


def expand_circulants(shifts: list[list[int]], size: int) -> Bits:
    """A quasi-cyclic matrix. Shift s puts row i's one in column (i + s) mod size; -1 is a zero block."""
    identity = np.eye(size, dtype=np.uint8)
    return np.block([[np.roll(identity, shift, axis=1) * (shift >= 0) for shift in row] for row in shifts])
