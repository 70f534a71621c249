"""Tables of text. One for a terminal fits its width; one for a pipe or a file keeps a row on a line."""

import itertools
import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from .terms import explained

Row = Mapping[str, Any]
GAP = "  "
# Text is wrapped rather than moved to another block, as long as it has this much room.
LEAST_TEXT_WIDTH = 24


@dataclass(frozen=True)
class Column:
    """The heading, and each cell, is a list of lines."""

    heading: list[str]
    cells: list[list[str]]
    is_text: bool

    @property
    def width(self) -> int:
        return max(len(line) for cell in [self.heading, *self.cells] for line in cell)

    def with_stacked_heading(self) -> "Column":
        """The heading on two lines, broken after an underscore, if that makes the column narrower."""
        [name] = self.heading
        breaks = [at + 1 for at, letter in enumerate(name) if letter == "_"]
        stacked = [replace(self, heading=[name[:at], name[at:]]) for at in breaks]
        return min([self, *stacked], key=lambda column: column.width)

    def wrapped(self, width: int) -> "Column":
        return replace(self, cells=[textwrap.wrap(" ".join(cell), width) or [""] for cell in self.cells])


def _terminal_width() -> int | None:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def count_text(count: float) -> str:
    """A count of codewords as text. An exact count keeps every digit while that is readable."""
    if count < (10**15 if isinstance(count, int) else 10**6):
        return f"{count:.0f}" if count >= 100 or count % 1 == 0 else f"{count:.1f}"
    return f"{Decimal(count):.4e}"


def print_comment(text: str) -> None:
    width = _terminal_width()
    for line in textwrap.wrap(text, max(width - 2, 1), break_on_hyphens=False) if width else [text]:
        print(f"# {line}")


def print_table(
    rows: Sequence[Row], formats: Mapping[str, str], keys: int = 1, other_terms: Sequence[str] = ()
) -> None:
    """The columns are the keys of `formats`. Those with the format "" are text, and go left.

    What does not fit a terminal goes in further blocks, each of which repeats the first `keys` columns.
    A terminal also gets the meanings of the columns, and of the `other_terms` that stand near the table.
    """
    columns = [
        Column([name], [["-" if row[name] is None else format(row[name], spec)] for row in rows], not spec)
        for name, spec in formats.items()
    ]
    width = _terminal_width()
    blocks = [columns] if width is None or _width(columns) <= width else _fitted(columns, keys, width)
    print("\n\n".join("\n".join(_lines(block)) for block in blocks))
    # A script that reads the table gets no more lines than it expects.
    for line in explained([*formats, *other_terms]) if width else []:
        print_comment(line)


def _width(columns: list[Column]) -> int:
    return sum(column.width + len(GAP) for column in columns) - len(GAP)


def _fitted(columns: list[Column], keys: int, width: int) -> list[list[Column]]:
    columns = [column.with_stacked_heading() for column in columns]
    repeated = [c.wrapped(LEAST_TEXT_WIDTH) if c.is_text else c for c in columns[:keys]]
    if _width(repeated) + len(GAP) + LEAST_TEXT_WIDTH > width:
        repeated = []  # the blocks then match by the order of their rows alone
    blocks = [list(repeated)]
    for column in columns[len(repeated) :]:
        room = width - _width(blocks[-1]) - len(GAP)
        needed = min(column.width, LEAST_TEXT_WIDTH) if column.is_text else column.width
        if needed > room and len(blocks[-1]) > len(repeated):
            blocks.append(list(repeated))
            room = width - _width(repeated) - len(GAP)
        blocks[-1].append(column.wrapped(max(room, 1)) if column.is_text and column.width > room else column)
    return blocks


def _lines(columns: list[Column]) -> list[str]:
    height = max(len(column.heading) for column in columns)
    headings = [[""] * (height - len(column.heading)) + column.heading for column in columns]
    layouts = [f"{'<' if column.is_text else '>'}{column.width}" for column in columns]
    return [
        GAP.join(map(format, line, layouts)).rstrip()
        for row in [headings, *zip(*(column.cells for column in columns), strict=True)]
        for line in itertools.zip_longest(*row, fillvalue="")
    ]
