"""One value as the text of a cell, and back from whatever a spreadsheet has made of it.

Each reader takes the column's name, for its message, and the cell.
"""

import math
import re
from collections.abc import Callable, Container
from contextlib import suppress
from decimal import Decimal
from typing import Any

from .._util.errors import InputError
from .._util.limits import GENIE_RULES, STOP_RULES
from ..channels import Quantizer

Reader = Callable[[str, str], Any]
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
# A spreadsheet would take these for a formula, a number, a date or a truth value.
_NOT_TEXT = re.compile(
    r"[^a-z]|(true|false|nan?|null|none|inf)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\W*\d",
    re.IGNORECASE,
)


class Row(dict[str, str]):
    """A row's cells by heading. Our own columns have their names in lower case, however they were typed."""

    def __init__(self, headings: list[str], cells: list[str], ours: Container[str]) -> None:
        named = {
            name or f"column{at}": cell
            for at, (name, cell) in enumerate(zip(headings, cells, strict=False), 1)
            if name or cell
        }
        self.as_typed = {
            name.lower(): name for name in named if name.lower() in ours and name.lower() not in named
        }
        super().__init__(
            {name.lower() if name in self.as_typed.values() else name: cell for name, cell in named.items()}
        )

    def __missing__(self, name: str) -> str:
        raise InputError(f"the column {name} is missing")


def write_value(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.9g}"
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def write_name(name: str) -> str:
    """A name that the user chose. A quote in front keeps it text."""
    printable = "".join(character if character.isprintable() else " " for character in name)
    return f"'{printable}" if _NOT_TEXT.match(printable) else printable


def read_name(name: str, cell: str) -> str:
    return cell.removeprefix("'")


def read_text(name: str, cell: str) -> str:
    return cell


def matching(pattern: str) -> Reader:
    """A reader of text that must have this form."""

    def read(name: str, cell: str) -> str:
        if not re.fullmatch(pattern, cell):
            raise InputError(f"{cell[:30]!r} is no {name}")
        return cell

    return read


def read_rule(name: str, cell: str) -> str | float:
    return cell.lower() if cell.lower() in STOP_RULES + GENIE_RULES else read_real(name, cell)


def read_quantizer(name: str, cell: str) -> str:
    """A spreadsheet takes BITS:STEP for a time. A whole step survives that, but a fraction is rounded."""
    if whole := re.fullmatch(r"([0-9]{1,2}):([0-9]{2})(:00)?", cell):
        cell = f"{int(whole[1])}:{int(whole[2])}"
    text = _plain_number(cell.removeprefix("'"))
    with suppress(InputError):
        if str(Quantizer.checked(text)) == text:
            return text
    raise InputError(
        f"{name} must be BITS:STEP, got {cell[:30]!r}; if a spreadsheet took it for a time,"
        " go back to the file that lcosd wrote, or import the column as text"
    )


def read_truth(name: str, cell: str) -> bool:
    return cell.lower() == "true" if cell.lower() in ("true", "false") else bool(read_whole(name, cell))


def _plain_number(cell: str) -> str:
    return cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")


def read_real(name: str, cell: str) -> float:
    number = _plain_number(cell)
    if not _NUMBER.fullmatch(number) or not math.isfinite(float(number)):
        raise InputError(f"{name} must be a number, got {cell[:30]!r}")
    return float(number)


def read_whole(name: str, cell: str) -> int:
    read_real(name, cell)
    if re.fullmatch(r"[0-9]{1,3}[.,][0-9]{3}", cell):
        raise InputError(f"{name} is {cell}, which may have a thousands mark; save the file without them")
    value = Decimal(_plain_number(cell))
    if int(value.as_tuple().exponent) > 0 or ("e" in cell.lower() and value >= 10**15):
        raise InputError(
            f"{name} is {cell}: a spreadsheet has rounded it; go back to the file that lcosd wrote"
        )
    if value < 0 or value != int(value):
        raise InputError(f"{name} must be a whole number from 0, got {cell[:30]!r}")
    return int(value)
