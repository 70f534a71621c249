"""The argument `columns`: the user's own headings for a table's columns."""

from collections.abc import Iterable

from ...errors import InputError
from .cells import split
from .headings import Headings, words

Columns = str | Iterable[str | int]
MOST_LISTED = 20


def items_of(columns: Columns) -> list[str]:
    if not isinstance(columns, Iterable):
        raise InputError(f"columns must be a text or a list, got {columns!r}")
    items = split(columns, ",") if isinstance(columns, str) else [str(item).strip() for item in columns]
    if not any(items):
        raise InputError("columns names no column; write 1,3 or ebn0=SNR,fer=3 or ebn0,ber,fer")
    return items


def listed(headings: list[str]) -> str:
    if not any(headings):
        return f"it has {len(headings)} columns and no header"
    named = [f"{number}: {heading[:40]}" for number, heading in enumerate(headings, start=1) if heading]
    return f"its columns are {', '.join(named[:MOST_LISTED])}{', ...' * (len(named) > MOST_LISTED)}"


def with_users_headings(written: list[str], items: list[str], axis: str, metric: str) -> Headings:
    """The items choose the axis and then the rates, or are each HEADING=COLUMN, or are a whole header."""
    places = [_place(item, written) for item in items]
    if None not in places:
        pairs = [(place, "") for place in places if place is not None]
    elif any("=" in item for item in items):
        pairs = [_pair(item, written) for item in items]
    elif len(items) == len(written) and not any(map(str.isdecimal, items)):
        pairs = [(place, item or "-") for place, item in enumerate(items)]
    else:
        raise InputError(f"it has no column {items[places.index(None)]!r}; {listed(written)}")
    if len(dict(pairs)) < len(pairs):
        raise InputError("columns names one column twice")
    own = Headings(written)
    given = {}
    for index, (place, heading) in enumerate(pairs):
        # A chosen column that says what it holds is believed, so that a BER is never drawn as an FER.
        is_known = place in own.all_axes | own.all_rates
        meaning = written[place] if is_known else metric if index else axis
        given[place] = heading or meaning
    return Headings(written, given)


def _pair(item: str, written: list[str]) -> tuple[int, str]:
    heading, _, column = (part.strip() for part in item.partition("="))
    if (place := _place(item, written)) is not None:
        return place, ""
    if not heading or (place := _place(column, written)) is None:
        raise InputError(f"it has no column {column or item!r}; {listed(written)}")
    return place, heading


def _place(column: str, written: list[str]) -> int | None:
    """A column by its number from 1, or by its heading."""
    if column.isdecimal():
        return int(column) - 1 if len(column) < 9 and 1 <= int(column) <= len(written) else None
    same = [
        index for index, heading in enumerate(written) if words(column) and words(heading) == words(column)
    ]
    if len(same) > 1:
        raise InputError(f"several columns are headed {column!r}, so give its number; {listed(written)}")
    return same[0] if same else None
