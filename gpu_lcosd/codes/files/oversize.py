"""Refusing a text matrix that is too large from its first rows: parsing all of it would take minutes."""

import re
from itertools import islice

from ..._util.errors import InputError
from ..._util.limits import MAX_LENGTH, MAX_ROWS
from .dense import is_dense, width_of
from .request import Request
from .rows import Row, read_rows

HEAD_CHARACTERS = 1 << 18
LONGEST_NUMBER = 40


def refuse_oversize(text: str, request: Request) -> None:
    """It refuses only what is certain. The parsers check every file that gets past it."""
    if len(text) <= HEAD_CHARACTERS:
        return
    # A header of column numbers can fill the whole head.
    second_line = text.find("\n") + 1
    if not (rows := _first_rows_of_bits(text[:HEAD_CHARACTERS])) and second_line > HEAD_CHARACTERS:
        rows = _first_rows_of_bits(text[second_line : second_line + HEAD_CHARACTERS])
    if not rows:
        return
    most_columns, most_rows = (MAX_ROWS, MAX_LENGTH) if request.transposed else (MAX_LENGTH, MAX_ROWS)
    limits = f"n must be between 1 and {MAX_LENGTH}, with at most {MAX_ROWS} rows"
    if width_of(rows[0]) > most_columns:
        raise InputError(
            f"its matrix is too large: a row has over {most_columns} entries, and {limits};"
            " if that is a flattened matrix, put each row on its own line"
        )
    # Within brackets, one row may take several lines.
    has_brackets = "[" in text[:HEAD_CHARACTERS]
    row_starts = re.finditer(r"\][\s,]*\[" if has_brackets else r"\n[ \t]*\d", text)
    if next(islice(row_starts, most_rows + rows[0].line, None), None):
        raise InputError(f"its matrix is too large: it has over {most_rows} rows as written, and {limits}")


def _first_rows_of_bits(text: str) -> list[Row]:
    """The rows of a text that was cut short, or none if it is no matrix that is written out in full."""
    head = text[: HEAD_CHARACTERS - LONGEST_NUMBER]
    head += re.sub(r"[^\s,;\[\]{}]*$", "", text[len(head) :])
    unclosed = sum(map(head.count, "[{")) - sum(map(head.count, "]}"))
    try:
        rows = read_rows(head + "\n" + "]" * unclosed)
        # The first row may be a header, the last is cut short, and the first cell of each may be a label.
        rows = rows[1:-1] or rows[-2:][:1]
        rows = [Row(row.line, row.cells[len(row.cells) > 1 :]) for row in rows]
        return rows if rows and is_dense(rows) else []
    except InputError:
        return []
