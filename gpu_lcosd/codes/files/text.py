"""Which text format a file is in."""

import re
from dataclasses import replace

from ..._util.errors import InputError
from .alist import parse_alist
from .dense import has_name, is_dense, parse_dense, without_labels, without_row_names
from .index_lists import look_like_index_lists, parse_index_lists
from .matrix_market import parse_matrix_market
from .oversize import refuse_oversize
from .quasi_cyclic import parse_base_matrix, parse_quasi_cyclic
from .request import Found, Request
from .rows import Row, assigned_name, read_rows, refuse_a_row_taken_for_a_title, split_lines

COORDINATES = (
    "it looks like a list of coordinates, which gives neither the matrix's size nor whether they count from"
    " 0 or 1; build the matrix, and save it as alist or with scipy.sparse.save_npz"
)
_SAVE_IT = "save the matrix with save(..., '-v7') or writematrix"
# Forms too rare for a parser.
_REFUSED = {
    r"^ *Columns 1 (through|and) \d+:?\s*$[^C]*^ *Columns? \d+": (
        f"it is MATLAB's display of a matrix, in blocks of columns; {_SAVE_IT}"
    ),
    r"^ *\(\d+, *\d+\)\s+(-> +)?([0-9.]+|True)\s*$": (
        f"it is the display of a sparse matrix, which may omit its size; {_SAVE_IT},"
        " or with scipy.sparse.save_npz"
    ),
    r"\bGF\([^()]*order *= *(?!2 *\))\d|\bZ\((?!2\))\d": (
        "its field is not GF(2), and only binary codes are read"
    ),
}
_FIELD_SIZES = [2**bits for bits in range(1, 17)]


def parse_text(text: str, request: Request) -> tuple[Found, str]:
    """The matrix, and the titles and comments above it."""
    refuse_oversize(text, request)
    lines = split_lines(text)
    uncommented = "\n".join(line for line in lines if not line.lstrip().startswith(("#", "%", "//")))
    for pattern, cause in _REFUSED.items():
        if re.search(pattern, uncommented, re.MULTILINE):
            raise InputError(cause)
    rows = _from_gap(text)
    if not rows:
        raise InputError("it holds no matrix")
    found = _parse_rows(text, rows, request)
    if found.layout.startswith(("lists", "base matrix")) or has_name(rows[0]):
        refuse_a_row_taken_for_a_title(lines[: rows[0].line - 1])
    return replace(found, name=assigned_name(lines[: rows[0].line])), " ".join(lines[: rows[0].line - 1])


def _from_gap(text: str) -> list[Row]:
    """GAP lists the elements of GF(2) by name, and displays its zeros as dots."""
    rows = read_rows(re.sub(r"Z\(2\)(\^0)?", "1", text.replace("0*Z(2)", "0")))
    if all(set(row.cells) <= {"1", "."} for row in rows):
        return [Row(row.line, [cell.replace(".", "0") for cell in row.cells]) for row in rows]
    return rows


def _parse_rows(text: str, rows: list[Row], request: Request) -> Found:
    if banner := re.search(r"^[^\w\n]*(%%MatrixMarket[\w \t-]*)", text, re.MULTILINE | re.IGNORECASE):
        return Found(parse_matrix_market(banner[1], rows, request), "MatrixMarket")
    if request.lift is not None:
        return parse_base_matrix(rows, request.lift, request)
    rows = without_row_names(rows)
    first, plain = rows[0], without_labels(rows)
    if _starts_as_coordinates(rows):
        raise InputError(COORDINATES)
    # alist and .qc start with two or three sizes, which a row of bits cannot be.
    if len(first.cells) not in (2, 3) or is_dense(plain) or max(first.integers()) <= 1:
        if len(rows) == 2 and len(first.cells) == len(rows[1].cells) > 3 and all(map(_has_indices, rows)):
            raise InputError(COORDINATES)
        try:
            return Found(parse_dense(plain, request), "text")
        except InputError:
            if lists := _as_index_lists(rows):
                return parse_index_lists(lists, request)
            raise
    try:
        if len(first.cells) == 2:
            return Found(parse_alist(rows, request), "alist")
        return parse_quasi_cyclic(rows)
    except InputError as error:
        return _without_a_header(rows, request, error)


def _without_a_header(rows: list[Row], request: Request, error: InputError) -> Found:
    """For rows whose first is no header after all, unless they are the damaged file that `error` tells of."""
    if len(rows) > 3 and _are_coordinates(rows[1:]):
        raise InputError(COORDINATES) from None
    first, lengths = rows[0].integers(), [len(row.cells) for row in rows[:2]]
    fits_its_header = lengths in ([2, 2], [3, first[0]])
    if len(rows) > 2 and (lists := _as_index_lists(rows)):
        try:
            return parse_index_lists(lists, request)
        except InputError as other:
            error = error if fits_its_header else other
    if lengths == [3, 2] and first[2] in _FIELD_SIZES and not fits_its_header:
        error = InputError(f"it looks like an alist over GF({first[2]}), and only binary codes are read")
    raise error from None


def _as_index_lists(rows: list[Row]) -> list[list[int]] | None:
    try:
        lists = [row.integers() for row in rows]
    except InputError:
        return None
    are_packed_bits = all(not cell.strip("01") for row in rows for cell in row.cells)
    are_pairs = max(map(len, lists)) <= 2
    return lists if look_like_index_lists(lists) and not are_packed_bits and not are_pairs else None


def _starts_as_coordinates(rows: list[Row]) -> bool:
    """Rows that start with larger numbers are first tried as an alist."""
    return (
        len(rows) > 3
        and _are_coordinates(rows)
        and sum(map(_has_indices, rows)) > len(rows) / 2
        and max(rows[0].integers()) <= 1
    )


def _has_indices(row: Row) -> bool:
    return min(row.integers()) >= 0 and max(row.integers()) > 1


def _are_coordinates(rows: list[Row]) -> bool:
    lengths = {len(row.cells) for row in rows}
    return lengths == {2} or (lengths == {3} and all(row.integers()[2] == 1 for row in rows))
