"""MacKay's alist: the size, the largest weights, all weights, then each column's and each row's ones."""

import numpy as np

from ..._util.errors import InputError
from ..gf2 import Bits
from .request import Request
from .rows import LineError, Row

AS_WRITTEN = "# the first number counts the columns"
Entry = tuple[int, int]  # a line, and a number on it


def check_header(row: Row, height: int, width: int, request: Request, reading: str = "") -> None:
    try:
        if min(height, width) < 1:
            raise InputError(f"the size must be positive, got {width} by {height}")
        request.check_size(height, width)
    except InputError as error:
        raise LineError(row.line, f"{reading}{error}") from None


def parse_alist(rows: list[Row], request: Request) -> Bits:
    """The matrix as written: the first number counts its columns."""
    width, height = rows[0].integers()
    check_header(rows[0], height, width, request, "as the header of an alist, ")
    if (
        len(rows) == width + 2
        and len(rows[1].cells) == 2
        and (bare := _bare_columns(rows, height)) is not None
    ):
        return bare

    # Counting numbers rather than lines copes with wrapped lines, and with blank ones for empty columns.
    entries = [(row.line, value) for row in rows[1:] for value in row.integers()]
    if len(entries) < 2 + width + height:
        raise LineError(
            rows[-1].line, f"the file ends before the weights of its {width} columns and {height} rows"
        )
    column_weights, row_weights = entries[2 : 2 + width], entries[2 + width : 2 + width + height]
    for weights, limit, what in (column_weights, height, "column"), (row_weights, width, "row"):
        for line, weight in weights:
            if not 0 <= weight <= limit:
                raise LineError(line, f"a {what}'s weight must be between 0 and {limit}, got {weight:.9g}")
    indices = [entry for entry in entries[2 + width + height :] if entry[1] != 0]  # zeros are padding

    columns, used = _read_lists(indices, column_weights, height, "column", rows[-1].line)
    matrix = columns.T
    if used < len(indices):
        by_row, more = _read_lists(indices[used:], row_weights, width, "row", rows[-1].line)
        if used + more < len(indices):
            raise LineError(indices[used + more][0], "numbers follow the last row's list")
        if (differing := np.flatnonzero((by_row != matrix).any(axis=1))).size:
            row = differing[0]
            line = indices[used + by_row[:row].sum()][0] if by_row[row].any() else row_weights[row][0]
            raise LineError(line, f"row {row + 1} disagrees with the column lists")
    for row, (line, weight) in enumerate(row_weights):
        if matrix[row].sum() != weight:
            raise LineError(
                line,
                f"row {row + 1} should have weight {weight}, but the columns give it {matrix[row].sum()}",
            )
    return matrix


def _read_lists(
    indices: list[Entry], weights: list[Entry], limit: int, what: str, last_line: int
) -> tuple[Bits, int]:
    """One row of the result for each list, and the number of indices used."""
    matrix, used = np.zeros((len(weights), limit), np.uint8), 0
    # Where lists have a line each, a wrong count can be blamed on its own line.
    lines = sorted({line for line, _ in indices})
    for number, (_, weight) in enumerate(weights):
        taken = indices[used : used + weight]
        used += weight
        if len(taken) < weight:
            raise LineError(
                last_line, f"the file ends within the list of {what} {number + 1} of {len(weights)}"
            )
        if taken and len(lines) >= len(weights) and used < len(indices) and indices[used][0] == taken[-1][0]:
            raise LineError(taken[0][0], f"{what} {number + 1} should list {weight} ones, counted from 1")
        for line, index in taken:
            if not 1 <= index <= limit:
                raise LineError(line, f"{what} {number + 1} has the index {index:.9g}, outside 1 to {limit}")
            if matrix[number, index - 1]:
                raise LineError(line, f"{what} {number + 1} lists the index {index} twice")
            matrix[number, index - 1] = 1
    return matrix, used


def _bare_columns(rows: list[Row], height: int) -> Bits | None:
    """The short form, with no weights and no row lists. None if these lines are not that."""
    lists = [[index for index in row.integers() if index != 0] for row in rows[2:]]
    if not all(len(set(ones)) == len(ones) and all(1 <= index <= height for index in ones) for ones in lists):
        return None
    matrix = np.zeros((height, len(lists)), np.uint8)
    for column, ones in enumerate(lists):
        matrix[np.array(ones, int) - 1, column] = 1
    return matrix if rows[1].integers() == [matrix.sum(axis=0).max(), matrix.sum(axis=1).max()] else None


def format_alist(matrix: Bits) -> str:
    halves = [[(np.flatnonzero(line) + 1).tolist() for line in lines] for lines in (matrix.T, matrix)]
    largest = [max(map(len, lists)) for lists in halves]
    lines = [list(matrix.shape[::-1]), largest, *([len(ones) for ones in lists] for lists in halves)]
    for lists, size in zip(halves, largest, strict=True):
        lines += [ones + [0] * (max(size, 1) - len(ones)) for ones in lists]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
