"""Which heading stands over which cell."""

from ...errors import InputError
from .blocks import Block, Row, header_cells
from .cells import SPACES, is_number, spans, starts_as_number
from .headings import Headings


def width_of(block: Block) -> int:
    """The most cells that a row of numbers has. A remark among the rows may have more."""
    numeric = [row for row in block.rows if 2 * sum(map(is_number, row.cells)) > len(row.cells)]
    return max(len(row.cells) for row in numeric or block.rows)


def headings_of(block: Block) -> list[str] | None:
    """A heading for each column, or None if the header's words cannot be shared out with certainty."""
    width = width_of(block)
    if not block.header.text:
        return [""] * width
    ways = header_cells(block.header.text, block.separator)
    last = ways[-1]
    if block.separator != SPACES:
        # Tabs that only align a header leave empty headings, which push the others to the right.
        is_padded = "" in last[1 : len(last) - 1] and any(last[width:])
        return None if is_padded else last
    if block.header.text[0].isspace():
        ways.insert(1, ["", *ways[0]])  # pandas prints no heading over its row numbers
    fitting = [cells for cells in ways if len(cells) == width]
    if fitting and not Headings(last).describe_curves:
        return fitting[0]
    return next((cells for cells in fitting if Headings(cells).describe_curves), _certain_start(last, width))


def _certain_start(words: list[str], width: int) -> list[str] | None:
    """Words that are each a whole heading keep their places, whatever words follow them."""
    headings = Headings(words)
    drawn = headings.all_axes | headings.all_rates
    whole = drawn | {*headings.counts("frames"), *headings.counts("errors"), *headings.named("be", "n", "k")}
    end = max(drawn, default=width) + 1
    if end <= width < len(words) and whole >= set(range(end)):
        return words[:end] + [""] * (width - end)
    return words if len(words) < width else None  # a row that is too long gets its own error


def placed(block: Block) -> list[Row]:
    """The rows, with an empty cell wherever aligned columns have a gap."""
    width = width_of(block)
    if block.separator != SPACES:
        return block.rows
    columns = spans(next(row for row in block.rows if len(row.cells) == width).line.text)
    return [
        _with_gaps(row, columns) if 1 < len(row.cells) < width and starts_as_number(row.cells[-1]) else row
        for row in block.rows
    ]


def _with_gaps(row: Row, columns: list[tuple[int, int]]) -> Row:
    if "  " not in row.line.text:
        return row  # it is not aligned, so it can only lack its last cells
    cells = [""] * len(columns)
    for cell, (start, end) in zip(row.cells, spans(row.line.text), strict=True):
        under = [index for index, (left, right) in enumerate(columns) if left < end and start < right]
        if len(under) != 1 or cells[under[0]]:
            raise InputError(
                f"line {row.line.number}: it has {len(row.cells)} of {len(columns)} cells, and they are not"
                " aligned with the others; write nan for a missing value"
            )
        cells[under[0]] = cell
    return row._replace(cells=cells)
