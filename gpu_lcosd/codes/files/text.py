"""Which text format a file is in."""

import re

from ...errors import InputError
from ..gf2 import Bits
from .alist import parse_alist
from .dense import is_dense, parse_dense, without_labels
from .matrix_market import parse_matrix_market
from .quasi_cyclic import parse_quasi_cyclic
from .rows import Row, read_rows

COORDINATES = (
    "it looks like a list of coordinates, which gives neither the matrix's size nor whether they count from"
    " 0 or 1; build the matrix, and save it as alist or with scipy.sparse.save_npz"
)


def parse_text(text: str, transposed: bool) -> tuple[Bits, str]:
    """The matrix as written, and its format's name."""
    octave_types = re.findall(r"^# type: (.*\S)", text, re.MULTILINE)
    if len(octave_types) > 1 or any("sparse" in kind for kind in octave_types):
        raise InputError("Octave's text format is read only for one full matrix; save it again with save -v7")
    rows = read_rows(text)
    if not rows:
        raise InputError("it holds no matrix")
    if banner := re.search(r"^\W*(%%MatrixMarket[\w \t-]*)", text, re.MULTILINE | re.IGNORECASE):
        return parse_matrix_market(banner[1], rows), "MatrixMarket"

    first, plain = rows[0], without_labels(rows)
    if (
        len(rows) > 3
        and _are_coordinates(rows)
        and sum(map(_has_indices, rows)) > len(rows) / 2
        and max(first.integers()) <= 1
    ):
        raise InputError(COORDINATES)
    # alist and .qc start with two or three sizes, which a row of bits cannot be.
    if len(first.cells) not in (2, 3) or is_dense(plain) or max(first.integers()) <= 1:
        if (
            len(rows) == 2
            and len(first.cells) == len(rows[1].cells) > 3
            and all(_has_indices(row) for row in rows)
        ):
            raise InputError(COORDINATES)
        return parse_dense(plain), "text"
    try:
        if len(first.cells) == 2:
            return parse_alist(rows, transposed), "alist"
        return parse_quasi_cyclic(rows), "qc"
    except InputError:
        if len(rows) > 3 and _are_coordinates(rows[1:]):
            raise InputError(COORDINATES) from None
        raise


def _has_indices(row: Row) -> bool:
    return min(row.integers()) >= 0 and max(row.integers()) > 1


def _are_coordinates(rows: list[Row]) -> bool:
    return all(len(row.cells) == 2 for row in rows) or all(row.integers()[2:] == [1] for row in rows)
