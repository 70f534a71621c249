"""Tables of text. One for a terminal fits its width; one for a pipe or a file keeps a row on a line."""

import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from .terms import explained

Row = Mapping[str, Any]
# On a terminal that is too narrow for a table, text is wrapped to this share of it.
TEXT_SHARE = 0.4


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
    from tabulate import tabulate

    width = _terminal_width()
    cells = {
        name: ["-" if row[name] is None else format(row[name], spec) for row in rows]
        for name, spec in formats.items()
    }

    def drawn(names: list[str]) -> str:
        # As a row, the headings get no more room than they need.
        table = [names, *zip(*(cells[name] for name in names), strict=True)]
        sides = ["right" if formats[name] else "left" for name in names]
        return tabulate(table, tablefmt="plain", colalign=sides, disable_numparse=True)

    def fits(names: list[str]) -> bool:
        return width is None or max(map(len, drawn(names).splitlines())) <= width

    blocks = [list(formats)]
    if width and not fits(blocks[0]):
        for name in (name for name, spec in formats.items() if not spec):
            cells[name] = [textwrap.fill(cell, max(int(TEXT_SHARE * width), 1)) for cell in cells[name]]
        repeated = blocks[0][:keys]
        if not all(fits([*repeated, name]) for name in blocks[0][keys:]):
            repeated = []  # the blocks then match by the order of their rows alone
        blocks = []
        for name in list(formats)[len(repeated) :]:
            if not blocks or not fits([*blocks[-1], name]):
                blocks.append(list(repeated))
            blocks[-1].append(name)
    print("\n\n".join(map(drawn, blocks)))
    # A script that reads the table gets no more lines than it expects.
    for line in explained([*formats, *other_terms]) if width else []:
        print_comment(line)
