"""Finding tables in a text: a CSV however a spreadsheet saved it, aligned columns, or AFF3CT's output."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..errors import InputError
from ..storage.sniff import COMMENT
from .headings import Headings

SEPARATORS = ("|", "\t", ";", ",", " ")
_MAY_BE_A_HEADER = re.compile(r"(?i)e.{0,12}[bs].{0,16}n.{0,4}[0o\N{SUBSCRIPT ZERO}]")


@dataclass
class Block:
    """The rows under one header, each with the number of its line."""

    headings: Headings
    separator: str
    title: str  # from a line such as AFF3CT's "title=...", if there is one
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        # A unit in brackets belongs to the heading before it.
        return re.findall(r'"[^"]*"|\S+(?: +[(\[][^)\]]*[)\]])?', line)
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def _header_in(line: str) -> tuple[Headings, str] | None:
    if not _MAY_BE_A_HEADER.search(line):
        return None
    line = line.lstrip(" ").lstrip("#%")  # AFF3CT and NumPy write the header as a comment
    for separator in SEPARATORS:
        headings = Headings(_cells(line, separator))
        if headings.describes_curves:
            return headings, separator
    return None


def blocks_in(text: str) -> Iterator[Block]:
    """A header with no rows under it, such as a title that names both axes, is passed over."""
    block, title = None, ""
    for number, line in enumerate(text.splitlines(), start=1):
        try:
            if named := re.match(r"title=(.*)", line):
                title = named[1].strip()
            elif header := _header_in(line):
                if block and block.rows:
                    yield block
                block = Block(*header, title)
            elif block and not COMMENT.match(line.strip()) and re.search("[0-9]", line):
                block.rows.append((number, _cells(line, block.separator)))
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
    if block and block.rows:
        yield block
