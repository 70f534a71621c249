"""A line of a table as cells, and a cell as a number."""

import csv
import re

from ...errors import InputError
from ...results.cells import read_real

SPACES = " "
SEPARATORS = ("|", "\t", ";", ",", SPACES)
# A unit belongs to the word before it.
_WORD = re.compile(r'"[^"]*"|\S+(?: per \S+)?(?: +(?:[(\[][^)\]]*[)\]]|(?:dB|%)(?!\S)))?')
_NUMBER = re.compile(
    r"[-+\N{MINUS SIGN}]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[-+]?[0-9]+)?\s*(db|%)?", re.IGNORECASE
)
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([., '\N{NARROW NO-BREAK SPACE}][0-9]{3})+")
# What programs and spreadsheets write where there is no value.
_NO_VALUE = re.compile(r"|-+|\N{EN DASH}|\N{EM DASH}|-?nan|n/?a|none|null|#.*")


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return _WORD.findall(line)
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(str(error)) from None
    return [cell.strip() for cell in cells]


def spans(line: str) -> list[tuple[int, int]]:
    """Where the cells of a line start and end, if spaces part them."""
    return [word.span() for word in _WORD.finditer(line)]


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip("\"' ")) is not None


def starts_as_number(cell: str) -> bool:
    return re.match(r"[\"' ]*[-+\N{MINUS SIGN}]?[.,]?[0-9]", cell) is not None


def has_no_value(cell: str) -> bool:
    return _NO_VALUE.fullmatch(cell.strip("\"' ").lower().replace("\N{MINUS SIGN}", "-")) is not None


def number_in(cell: str, heading: str) -> float | None:
    if has_no_value(cell):
        return None
    value = read_real(heading, re.sub(r"(?i)\s*(db|%)$", "", cell.strip("\"' ")))
    return value / 100 if "%" in cell + heading else value


def counts_in(frames: str, errors: str) -> tuple[int | None, int | None]:
    """A count may be written as 200.0, 2.50e+08 or 25,000. If both end as 200.000 does, they are unclear."""
    if all(re.fullmatch("[0-9]+[.,]000", cell) for cell in (frames, errors)):
        return None, None
    return _count_in(frames), _count_in(errors)


def _count_in(cell: str) -> int | None:
    cell = re.sub(r"\D", "", cell) if _THOUSANDS.fullmatch(cell) else cell
    try:
        count = read_real("a count", cell)
    except InputError:
        return None
    return int(count) if 0 <= count < 2**63 and count % 1 == 0 else None
