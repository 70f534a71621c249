"""Finding the tables in a text: each header, and the rows that stand under it."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from ..._util.errors import InputError
from ...io.text import COMMENT
from . import aff3ct
from .headings import heading_of

SPACES = " "
SEPARATORS = ("|", "\t", ";", ",", SPACES)
# Where spaces part the cells, a unit belongs to the word before it.
_WORD = re.compile(
    r'"[^"]*"|(?:(?i:(?:frame|block|word|bit) error(?:s| rate))|\S+)'
    r"(?: +(?:[(\[][^)\]]*[)\]]|(?:dB|%)(?!\S)))?"
)
_NUMBER = re.compile(r"(?i)[-+\N{MINUS SIGN}]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[-+]?[0-9]+)?\s*(db|%)?")
_UNIT = re.compile(r"(?i)|-+|db|%|[(\[].*")


class Row(NamedTuple):
    number: int
    cells: list[str]
    caption: str  # the nearest line of text above it, other than the header


@dataclass
class Block:
    number: int
    header: list[str]  # empty if it has none
    above: list[str]  # the text since the last table's rows
    separator: str
    rows: list[Row] = field(default_factory=list)


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [word.strip('"') for word in _WORD.findall(line)]
    try:
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        ]
    except csv.Error as error:
        raise InputError(str(error)) from None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip("' ")) is not None


def blocks_in(text: str) -> list[Block]:
    lines = {
        number: line
        for number, line in enumerate(aff3ct.without_colours(text).splitlines(), start=1)
        if re.search(r"[^\W_]", line) and not aff3ct.is_progress(line)
    }
    if all(
        re.fullmatch(r"\s*\|.*\|\s*", line) for line in lines.values() if "|" in line
    ):  # Markdown's outer bars
        lines = {number: line.strip()[1:-1] if "|" in line else line for number, line in lines.items()}
    separators = {number: mark for number, line in lines.items() if (mark := _separator_of_row(line))}
    if not separators:
        raise InputError("it is no results file, and has no table of numbers")
    separator = Counter(separators.values()).most_common(1)[0][0]
    # A title may have numbers, so nothing above the first known header is a row.
    start = next((number for number, line in lines.items() if _is_known(_header_cells(line, separator))), 0)
    blocks: list[Block] = []
    texts, caption = dict[int, str](), ""
    for number, line in lines.items():
        cells = split(line, separator)
        if number <= start or not _is_row(line, cells, separator, bool(blocks)):
            if not re.match(
                r"\s*(#|%|//)\W*[0-9][0-9.,]*\s*[\s,;|]\s*[0-9]", line
            ):  # a row that is commented out
                texts[number] = line
            continue
        texts = {
            at: each
            for at, each in texts.items()
            if not all(map(_UNIT.fullmatch, _header_cells(each, separator)))
        }
        if (header := _header_among(texts, separator, len(cells), is_first=not blocks)) or not blocks:
            at, headings = header or (number, [])
            blocks.append(
                Block(at, headings, [each for place, each in texts.items() if place != at], separator)
            )
            texts, caption = {place: each for place, each in texts.items() if place != at}, ""
        caption = list(texts.values())[-1].strip('#%/*=-:;,|"\t ') if texts else caption
        blocks[-1].rows.append(Row(number, cells, caption))
        texts = {}
    if not blocks:
        raise InputError("its header has no rows of numbers under it")
    return blocks


def _separator_of_row(line: str) -> str | None:
    """The one that makes the most of its cells numbers."""
    shares = {}
    for separator in () if COMMENT.match(line.strip()) else SEPARATORS:
        cells = split(line, separator)
        if (numbers := sum(map(is_number, cells))) > (separator == SPACES) and len(cells) > 1:
            shares[separator] = numbers > 1, numbers / sum(map(bool, cells))
    return max(shares, key=shares.__getitem__, default=None)


def _is_row(line: str, cells: list[str], separator: str, is_under_a_row: bool) -> bool:
    numbers = sum(map(is_number, cells))
    if COMMENT.match(line.strip()) or not numbers:
        return False
    if separator != SPACES:
        return len(cells) > 1 or is_under_a_row
    return (is_number(cells[0]) and (numbers > 1 or is_under_a_row)) or 2 * numbers >= len(cells) > 2


def _header_cells(line: str, separator: str) -> list[str]:
    return split(line.lstrip(" ").lstrip("#%"), separator)  # AFF3CT and NumPy write the header as a comment


def _is_known(cells: list[str]) -> bool:
    kinds = {heading_of(cell).kind for cell in cells}
    return "axis" in kinds and bool(kinds & {"rate", "value"})


def _header_among(
    texts: dict[int, str], separator: str, width: int, is_first: bool
) -> tuple[int, list[str]] | None:
    """Of the lines of text above a row of this width, the one that heads a table, with its headings."""
    fitting = []
    for number, line in reversed(texts.items()):
        ways = [_header_cells(line, separator)]
        if separator == SPACES:
            # In aligned columns one space may stand inside a heading, and pandas' row numbers have none.
            ways.insert(0, re.split(r"\s{2,}", line.strip().lstrip("#% ")))
            ways += [["", *way] for way in ways if line[0] == " "]
        cells = next((way for way in ways if len(way) == width), ways[separator == SPACES])
        if _is_known(cells):
            return number, cells
        has_axis = any(heading_of(cell).kind == "axis" for cell in cells)
        # Among rows, a remark may have as many words, and a comment as many commas.
        is_remark = not is_first and (
            separator == SPACES or (COMMENT.match(line.strip()) and separator != "|")
        )
        if (((len(cells) >= width and separator != SPACES) or len(cells) == width) and not is_remark) or (
            has_axis and not is_first and len(cells) > 1
        ):
            fitting.append((number, cells))
    return fitting[0] if fitting else None
