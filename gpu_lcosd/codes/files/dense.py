"""A matrix written out in full, as text or CSV."""

from itertools import pairwise

import numpy as np

from ..._util.errors import notify
from ...io.text import numbers_columns
from ..gf2 import Bits
from .request import Request
from .rows import LineError, Row

LIFT_HINT = "; for a base matrix of shifts, give the lifting size with --lift"


def has_name(row: Row) -> bool:
    """A word, or a number with a colon."""
    return len(row.cells) > 1 and (row.cells[0].isidentifier() or row.cells[0].endswith(":"))


def without_row_names(rows: list[Row]) -> list[Row]:
    named = rows[numbers_columns(rows[0].cells, 0) :]
    if len({row.cells[0] for row in named}) == len(named) > 1 and all(map(has_name, named)):
        return [Row(row.line, row.cells[1:]) for row in named]
    return rows


def without_labels(rows: list[Row]) -> list[Row]:
    """Drops the column and row numbers that pandas adds, or a first line that gives the size."""
    first, rest = rows[0].cells, rows[1:]
    if not rest:
        return rows
    if len(first) > 2 and (numbers_columns(first, 0) or numbers_columns(first, 1)):
        numbered = all(
            row.cells[0] == str(i) and len(row.cells) == len(first) + 1 for i, row in enumerate(rest)
        )
        return [Row(row.line, row.cells[1:]) for row in rest] if numbered else rest
    if len(first) == 2 and all(cell.isdecimal() and len(cell) < 9 for cell in first) and is_dense(rest):
        height, width = len(rest), len(_bits(rest[0], _is_packed(rest)))
        if width > 2 and sorted(map(int, first)) in (
            sorted([height, width]),
            sorted([width - height, width]),
        ):
            return rest
    return rows


def _is_packed(rows: list[Row]) -> bool:
    """Whether the bits have no separator."""
    return not any(cell.strip("01") for row in rows for cell in row.cells)


def _bits(row: Row, packed: bool) -> list[int]:
    return [int(bit) for bit in "".join(row.cells)] if packed else row.integers()


def is_dense(rows: list[Row]) -> bool:
    if _is_packed(rows):
        return len({len("".join(row.cells)) for row in rows}) == 1
    return all(set(row.integers()) <= {0, 1} for row in rows)


def _has_runs_of_bits(row: Row) -> bool:
    return _is_packed([row]) and max(map(len, row.cells)) > 1


def width_of(row: Row) -> int:
    return len(_bits(row, _has_runs_of_bits(row)))


def parse_dense(rows: list[Row], request: Request) -> Bits:
    # The first row decides, so that one bad digit further down is reported where it is.
    packed, width = _has_runs_of_bits(rows[0]), width_of(rows[0])
    request.check_size(len(rows), width)
    matrix = np.empty((len(rows), width), np.uint8)
    for index, row in enumerate(rows):
        values = Row(row.line, list("".join(row.cells))).integers() if packed else row.integers()
        if wrong := [value for value in values if value not in (0, 1)]:
            hint = LIFT_HINT if -1 in wrong or len(wrong) > 1 or any("-1" in r.cells for r in rows) else ""
            raise LineError(row.line, f"a matrix must hold only 0 and 1, got {wrong[0]:.9g}{hint}")
        if len(values) != width:
            raise LineError(
                row.line, f"this row has {len(values)} entries, but line {rows[0].line} has {width}"
            )
        matrix[index] = values
    _note_two_blocks(rows)
    return matrix


def _note_two_blocks(rows: list[Row]) -> None:
    gaps = [index for index, (row, after) in enumerate(pairwise(rows), 1) if after.line > row.line + 1]
    if len(gaps) == 1 and 1 < gaps[0] < len(rows) - 1:
        notify(
            f"the rows from line {rows[gaps[0]].line} on stand apart, and are read as more of the same"
            " matrix; if they are a second one, keep one in each file"
        )


def format_dense(matrix: Bits, separator: str) -> str:
    return "".join(separator.join(map(str, row)) + "\n" for row in matrix.tolist())
