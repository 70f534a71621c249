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
_COMMENTED_OUT = re.compile(r"\s*(#|%|//)\W*[0-9][0-9.,]*\s*[\s,;|]\s*[0-9]")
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
    lines = _lines_of(text)
    if not (separators := Counter(filter(None, map(_separator_of_row, lines.values())))):
        raise InputError("it is no results file, and has no table of numbers")
    [(separator, _)] = separators.most_common(1)
    known_from = next((at for at, line in lines.items() if _is_known(_header_cells(line, separator))), None)
    blocks: list[Block] = []
    texts, caption = dict[int, str](), ""
    for number, line in lines.items():
        cells = split(line, separator)
        is_in_a_table = bool(blocks) if known_from is None else number > known_from
        if COMMENT.match(line.strip()) or not _is_row(
            cells, separator, is_in_a_table, known_from is not None
        ):
            if not all(map(_UNIT.fullmatch, _header_cells(line, separator))):
                texts[number] = line
            continue
        if (header := _header_among(texts, separator, len(cells), is_first=not blocks)) or not blocks:
            at, headings = header or (number, [])
            texts.pop(at, None)
            blocks.append(Block(at, headings, list(texts.values()), separator))
            caption = ""
        caption = list(texts.values())[-1].strip('#%/*=-:;,|"\t ') if texts else caption
        blocks[-1].rows.append(Row(number, cells, caption))
        texts = {}
    if not blocks:
        raise InputError("it has no rows of numbers under its header")
    return blocks


def _lines_of(text: str) -> dict[int, str]:
    """By number, those that say something."""
    lines = {
        number: line
        for number, line in enumerate(aff3ct.without_colours(text).splitlines(), start=1)
        if re.search(r"[^\W_]", line) and not aff3ct.is_progress(line) and not _COMMENTED_OUT.match(line)
    }
    is_markdown = all(re.fullmatch(r"\s*\|.*\|\s*", line) for line in lines.values() if "|" in line)
    return {at: line.strip()[1:-1] if is_markdown and "|" in line else line for at, line in lines.items()}


def _separator_of_row(line: str) -> str | None:
    """The one that makes the most of its cells numbers."""
    shares = {}
    for separator in () if COMMENT.match(line.strip()) else SEPARATORS:
        cells = split(line, separator)
        if (numbers := sum(map(is_number, cells))) > (separator == SPACES) and len(cells) > 1:
            shares[separator] = numbers > 1, numbers / sum(map(bool, cells))
    return max(shares, key=shares.__getitem__, default=None)


def _is_row(cells: list[str], separator: str, is_in_a_table: bool, is_header_known: bool) -> bool:
    """A title may have some numbers too, and so may a remark whose words spaces part."""
    numbers = sum(map(is_number, cells))
    if is_in_a_table:
        return numbers > 1 or (numbers == 1 and (separator != SPACES or is_number(cells[0])))
    return numbers > 1 and (numbers == len(cells) if is_header_known else 2 * numbers >= len(cells))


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
        if separator == SPACES:  # among rows, a remark may have as many words as they have cells
            fits = is_first and len(cells) == width
        else:  # and a comment as many commas
            fits = len(cells) >= width and (is_first or separator == "|" or not COMMENT.match(line.strip()))
        if fits or (
            not is_first and len(cells) > 1 and any(heading_of(cell).kind == "axis" for cell in cells)
        ):
            fitting.append((number, cells))
    return fitting[0] if fitting else None
