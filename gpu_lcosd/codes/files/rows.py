"""Text as rows of numbers, however it was typed, printed or exported."""

import re
from dataclasses import dataclass

from ..._util.errors import InputError
from ...io.text import COMMENT

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")

# What Python, MATLAB, C and Sage put around a matrix.
_OPENING = re.compile(r"^[^\[\]{}()]*(\[\w*\])*\s*:?=\s*(?=[\w.(\s]*[\[{]|$)|[A-Za-z_][\w.]*\(\s*(?=[\[{])")
_CLOSING = re.compile(r"(?<=[\]}])\s*(,\s*(dtype|shape)\s*=.*|,\s*order\s*=\s*2\s*\)|\)[\s);]*)$")
_NAME = re.compile(r"([A-Za-z_][\w.]*)\s*(\[\w*\])*\s*:?=")
_LIST_NUMBER = re.compile(r"[0-9]+:")
# Standards print a zero block as a dash.
DASHES = ("-", "\N{EN DASH}", "\N{EM DASH}")
_DECIMAL_COMMAS = re.compile(r"[01],0+([eE][+-]?0+)?")
_SECOND_MATRIX = "a second matrix starts here; keep one in each file"
_TRUTH = {"true": "1", "false": "0"}
# Sage and textbooks put bars and rules between a matrix's blocks.
_SPELLINGS = str.maketrans(
    {"\u2212": "-", "\ufeff": None, "\x1a": None, '"': None, "{": "[", "}": "]", "|": " "}
)
_RULE = re.compile(r"\[[-+]{3,}\]|[+ ]*-{3}[-+ ]*")


class LineError(InputError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def integers(self) -> list[int]:
        values = []
        for cell in self.cells:
            if not _NUMBER.fullmatch(cell) or float(cell) % 1 != 0:
                raise LineError(self.line, f"{cell[:20]!r} is not a whole number")
            values.append(int(float(cell)))
        return values


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def split_lines(text: str) -> list[str]:
    return re.split(r"\r\n|\r|\n", text)


def _without_comment(line: str) -> str:
    return COMMENT.sub("", line.translate(_SPELLINGS)).strip()


def assigned_name(lines: list[str]) -> str | None:
    """The last name that these lines assign a matrix to."""
    openings = (_OPENING.search(line) for line in map(_without_comment, lines) if "=" in line)
    names = [_NAME.search(opening[0]) for opening in openings if opening]
    return names[-1][1] if names and names[-1] else None


def refuse_a_row_taken_for_a_title(lines: list[str]) -> None:
    """For the lines above a table with no header, which would not miss a damaged first row."""
    for number, line in enumerate(map(_without_comment, lines), 1):
        cells = re.findall(r"[^\s,;\[\]]+", line)
        if 2 * sum(map(is_number, cells)) > len(cells):
            raise LineError(
                number, "it is mostly numbers, but no row; mend it, or start it with # if it is a title"
            )


def read_rows(text: str) -> list[Row]:
    """Comments, blank lines and titles before the first row are left out."""
    lines: list[tuple[int, str]] = []
    for number, raw in enumerate(split_lines(text), 1):
        line = _without_comment(raw)
        if ("=" in line or "(" in line) and (opening := _OPENING.search(line)):
            if "=" in opening[0] and lines and _ends_a_matrix(lines[-1][1]):
                raise LineError(number, _SECOND_MATRIX)
            line = _OPENING.sub("", line)
        line = _CLOSING.sub("", line) if ")" in line else line
        if line.strip(",;) \t") and not _RULE.fullmatch(line):
            lines.append((number, line))
    titles = next((i for i, (_, line) in enumerate(lines) if not _is_title(line)), len(lines))
    lines = lines[titles:]
    if lines and lines[0][1].startswith("["):
        return _bracketed_rows(lines)
    return [row for number, line in lines for row in _plain_rows(number, line)]


def _ends_a_matrix(line: str) -> bool:
    """A lone number does not, since a console prints scalars under their names too."""
    return not _is_title(line) and (line.rstrip(";) ").endswith("]") or " " in line or "," in line)


def _is_title(line: str) -> bool:
    """A damaged first row must not pass for a title, or the code would lose a check unnoticed."""
    cells = [cell for cell in re.split(r"[\s,;\[\]]+", line) if cell.strip(".")]
    words = [cell for cell in cells if not _NUMBER.fullmatch(cell) and cell.lower() not in _TRUTH]
    # A list's number, or a zero block of a base matrix, makes no title of a row of numbers.
    if all(_LIST_NUMBER.fullmatch(word) or word in DASHES for word in words) and len(words) < len(cells):
        return False
    if not words:
        return False
    others = [cell for cell in cells if cell not in words]
    if (
        others
        and len(others) >= len(words)
        and all(float(_TRUTH.get(c.lower(), c)) in (0, 1) or not c.strip("01") for c in others)
    ):
        return False
    return len(cells) > 1 or 2 * (line.count("0") + line.count("1")) < len(line)


def _cells(number: int, text: str) -> list[str]:
    text = text.strip(", \t")
    if re.search(r",\s*,", text):
        raise LineError(number, "a cell is empty; write 0 for a zero")
    return [_TRUTH.get(cell.lower(), cell) for cell in text.replace(",", " ").split()]


def _plain_rows(number: int, line: str) -> list[Row]:
    fields = re.split(r"[\s;]+", line.strip("; \t"))
    if len(fields) > 1 and all(_DECIMAL_COMMAS.fullmatch(field) for field in fields):
        return [Row(number, [field.replace(",", ".") for field in fields])]
    groups = [_cells(number, group) for group in line.strip("; \t").split(";")]
    if not all(groups):
        raise LineError(number, "a cell is empty; write 0 for a zero")
    # A semicolon parts a spreadsheet's cells, but MATLAB's rows.
    single = all(len(group) == 1 for group in groups)
    if single and not all(re.fullmatch(f"[01]{{{max(len(groups[0][0]), 3)}}}", group[0]) for group in groups):
        return [Row(number, [group[0] for group in groups])]
    return [Row(number, group) for group in groups]


def _bracketed_rows(lines: list[tuple[int, str]]) -> list[Row]:
    """Within one pair of brackets a row ends as in MATLAB. Within two, only at its own bracket."""
    text = "".join(line for _, line in lines)
    nested = re.match(r"\[\s*\[", text) is not None
    rows, cells = list[Row](), list[str]()
    depth, start, several_rows = 0, 0, False
    for number, line in lines:
        if line.count("...") > (not nested and line.endswith("...")):
            raise LineError(number, "the matrix was printed with '...' for part of it; use numpy.savetxt")
        line_end = "" if nested or line.endswith("...") else ";"
        for piece in re.split(r"([\[\];])", line.removesuffix("...") + line_end):
            if piece == "[" and depth == 0 and rows and several_rows:
                raise LineError(number, _SECOND_MATRIX)
            if piece in ("[", "]", ";"):
                depth += {"[": 1, "]": -1, ";": 0}[piece]
                several_rows |= depth > 1 or (piece == ";" and depth > 0)
                if cells:
                    rows.append(Row(start, cells))
                cells = []
            elif found := _cells(number, piece):
                if depth <= 0:
                    raise LineError(number, f"{found[0][:20]!r} lies outside the brackets")
                start = start if cells else number
                cells += found
    if depth != 0:
        raise LineError(lines[-1][0], "the brackets do not close; the file may be cut short")
    return rows
