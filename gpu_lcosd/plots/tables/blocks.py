"""Finding the tables in a text: each header, and the lines that stand under it."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...errors import InputError
from ...storage.sniff import COMMENT
from . import aff3ct
from .cells import SEPARATORS, SPACES, has_no_value, is_number, split, starts_as_number
from .headings import Headings, names_an_axis

# A quick test, since most lines are rows.
_MAY_BE_A_HEADER = re.compile(r"(?i)e.{0,12}[bs].{0,16}n.{0,4}[0o\N{SUBSCRIPT ZERO}]|\bep\b|cross")
_LONG_HEADING = re.compile(r"(?i)\b((frame|block|word|bit) error(s| rate)|(avg|mean|num|total) \w+)\b")
_UNIT = re.compile(r"(?i)db|%|[(\[].*")


class Line(NamedTuple):
    number: int
    text: str


class Row(NamedTuple):
    line: Line
    cells: list[str]
    caption: Line | None  # the nearest line of text above it, other than the header


@dataclass
class Block:
    header: Line  # with no text, if the table has none
    separator: str
    above: list[Line]  # the text since the last table's rows
    rows: list[Row] = field(default_factory=list)


def header_cells(line: str, separator: str) -> list[list[str]]:
    """The ways to read a header. Among aligned columns, one space may stand inside a heading."""
    line = line.lstrip(" ").lstrip("#%")  # AFF3CT and NumPy write the header as a comment
    cells = split(line, separator)
    if separator != SPACES:
        return [cells]
    joined = split(_LONG_HEADING.sub(lambda heading: heading[0].replace(" ", "_"), line), SPACES)
    return [re.split(r"\s{2,}", line.strip()), joined, cells]


def blocks_in(text: str) -> list[Block]:
    """A header with no rows under it, such as a title that names both axes, is passed over."""
    lines = [
        Line(number, line)
        for number, line in enumerate(aff3ct.without_colours(text).splitlines(), start=1)
        if re.search(r"[^\W_]", line) and not aff3ct.is_progress(line)
    ]
    headers = {line: separator for line in lines if (separator := _separator_of_header(line.text))}
    blocks = list(_blocks(lines, headers)) or _blocks_with_unknown_headings(lines)
    return [_without_outer_bars(block) for block in blocks]


def _without_outer_bars(block: Block) -> Block:
    """Markdown's outer bars would count as two more columns."""
    header = block.header.text.strip()
    texts = [header or "|", *(row.line.text.strip() for row in block.rows)]
    if block.separator != "|" or not all(text[0] == text[-1] == "|" for text in texts):
        return block
    rows = [row._replace(cells=row.cells[1:-1]) for row in block.rows]
    return replace(block, header=block.header._replace(text=header[1:-1]), rows=rows)


def _separator_of_header(line: str) -> str | None:
    if _MAY_BE_A_HEADER.search(line):
        for separator in SEPARATORS:
            if any(Headings(cells).describe_curves for cells in header_cells(line, separator)):
                return separator
    return None


def _blocks(lines: list[Line], headers: dict[Line, str]) -> Iterator[Block]:
    block, texts, caption = None, list[Line](), None
    for line in lines:
        if line in headers:
            if block and block.rows:
                yield block
            elif block:
                texts = [*block.above, block.header, *texts]
            block, texts, caption = Block(line, headers[line], texts), [], texts[-1] if texts else None
        elif block and _is_row(line.text, block):
            if block.rows and (other := _other_header(texts, line.text, block)):
                yield block
                block = other
            caption = next((text for text in reversed(texts) if not _is_units(text.text, block)), caption)
            block.rows.append(Row(line, split(line.text, block.separator), caption))
            texts = []
        elif not _is_a_row_commented_out(line.text):
            texts.append(line)
    if block and block.rows:
        yield block


def _is_row(line: str, block: Block) -> bool:
    if COMMENT.match(line.strip()):
        return False
    cells = split(line, block.separator)
    if block.separator != SPACES:
        return any(map(starts_as_number, cells))
    numbers = sum(map(is_number, cells))
    is_as_wide = bool(block.rows) and len(cells) == len(block.rows[-1].cells)
    return starts_as_number(cells[0]) or numbers > 1 or (numbers == 1 and is_as_wide)


def _is_a_row_commented_out(line: str) -> bool:
    return re.match(r"\s*(#|%|//)\W*[0-9][0-9.,]*\s*[\s,;|]\s*[0-9]", line) is not None


def _is_units(line: str, block: Block) -> bool:
    return all(
        has_no_value(cell) or _UNIT.fullmatch(cell) for cell in header_cells(line, block.separator)[-1]
    )


def _other_header(texts: list[Line], row: str, block: Block) -> Block | None:
    """The table that starts at one of these texts, which stand between a table's rows and the next row."""
    width = len(split(row, block.separator))
    for index, line in enumerate(texts):
        is_comment = COMMENT.match(line.text.strip()) is not None
        ways = header_cells(line.text, block.separator)
        named = [cell for cell in ways[0] if not has_no_value(cell)]
        # Any remark has words, and a comment may have commas, so those must name an axis to be a header.
        has_columns = len(named) > 1 and (not is_comment or block.separator == "|")
        has_axis = any(map(names_an_axis, ways[-1])) and not any(map(is_number, ways[-1]))
        fits = any(len(cells) == width for cells in ways)
        if (fits and has_columns) or (has_axis and (fits or not is_comment)):
            return Block(line, block.separator, texts[:index])
    if texts and width > max(len(each.cells) for each in block.rows):
        return Block(texts[-1], block.separator, texts[:-1])
    return None


def _blocks_with_unknown_headings(lines: list[Line]) -> list[Block]:
    """For a refusal to list their headings, and for the user to name their columns."""
    shapes = {line: shape for line in lines if (shape := _shape_of_row(line.text))}
    if not shapes:
        return []
    starts = [re.split(r"\b[0-9]", line.text)[0] for line in shapes]
    if sum(map(names_an_axis, starts)) == 1 and len(starts) > 1 and all(starts):
        raise InputError("its table is transposed: the headings start its rows, and must stand above columns")
    separator, width = Counter(shapes.values()).most_common(1)[0][0]
    first = next(line for line, shape in shapes.items() if shape == (separator, width))
    headless = Block(Line(0, ""), separator, [])
    for line in reversed(lines[: lines.index(first)][-2:]):
        ways = header_cells(line.text, separator)
        is_wide_enough = len(ways[-1]) >= width and not any(map(is_number, ways[-1]))
        if is_wide_enough and not _is_units(line.text, headless):
            return list(_blocks(lines, {each: separator for each in lines if each.text == line.text}))
    return list(_blocks([headless.header, *lines], {headless.header: separator}))


def _shape_of_row(line: str) -> tuple[str, int] | None:
    """The separator that makes the most of its cells numbers, and the number of cells."""
    if COMMENT.match(line.strip()):
        return None
    shares = {}
    for separator in SEPARATORS:
        cells = split(line, separator)
        if (numbers := sum(map(is_number, cells))) > 1:
            shares[separator, len(cells)] = numbers / sum(map(bool, cells))
    return max(shares, key=shares.__getitem__, default=None)
