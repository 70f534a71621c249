"""Telling apart the curves that stand one under another in a table."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import accumulate, pairwise

from ...errors import notify
from .cells import is_number
from .headings import words
from .series import Entry, Series

# A value for each entry. Entries with equal values stay together.
Key = Sequence[Hashable]
# The headings of what a run measured, or of its limits. Such a column names no curve.
_MEASURED = re.compile(r"\b(frames|fra|blocks|trials|errors|fe|be|time|seconds|trusted)\b")


def parted(series: Series, entries: list[Entry]) -> list[tuple[list[str], list[Entry]]]:
    """Each curve's entries, with the cells that name it."""
    if not entries:
        return []
    headings = series.headings

    def key_of(column: int) -> Key:
        return [entry.cell(column) for entry in entries]

    differing = [column for column in headings.parameters() if len(set(key_of(column))) > 1]
    # Our own codes have names, which say their sizes.
    columns = sorted({*headings.names(), *differing} - set(headings.named("n", "k") * bool(headings.names())))
    keys = [key_of(column) for column in {*columns, *differing}]
    if not headings.is_ours:
        others = set(range(len(headings.written))) - headings.all_axes - headings.all_rates - set(columns)
        for column in sorted(others, key=lambda column: (len(set(key_of(column))), column)):
            key, is_measured = key_of(column), _MEASURED.search(words(headings.written[column]))
            if 2 * len(set(key)) > len(entries):
                continue
            if _mends(series, entries, keys, key, only_repeats=bool(is_measured)):
                columns.append(column)
                keys.append(key)
            elif not is_measured and not headings.given and _parts_into_curves(entries, keys, key):
                notify(
                    f"rows that differ in {headings.shown(column)} are drawn as one curve;"
                    f" to part them, add --columns name={column + 1}"
                )
        for key in [entry.row.caption for entry in entries], _sweeps(entries):
            if _parts_into_curves(entries, keys, key) and _mends(series, entries, keys, key):
                keys.append(key)
    curves = []
    for group in _groups(entries, keys):
        cells = [(headings.shown(column), group[0].cell(column)) for column in columns]
        names = [
            f"{heading} {cell}" if is_number(cell) else cell.removeprefix("'") for heading, cell in cells
        ]
        curves += [(names, part) for part in ([group] if headings.is_ours else _without_repeats(group))]
    return curves


def _groups(entries: list[Entry], keys: list[Key]) -> list[list[Entry]]:
    groups = defaultdict(list)
    for entry, *values in zip(entries, *keys, strict=True):
        groups[tuple(values)].append(entry)
    return list(groups.values())


def _parts_into_curves(entries: list[Entry], keys: list[Key], key: Key) -> bool:
    """Whether one more key makes more groups, and cuts off no single point."""
    before, after = _groups(entries, keys), _groups(entries, [*keys, key])
    singles = [sum(len(group) == 1 for group in groups) for groups in (before, after)]
    return len(after) > len(before) and singles[0] == singles[1]


def _mends(
    series: Series, entries: list[Entry], keys: list[Key], key: Key, only_repeats: bool = False
) -> bool:
    """Whether one more key parts rows at one place, or straightens a zigzag."""
    before, after = _groups(entries, keys), _groups(entries, [*keys, key])
    if sum(map(_repeats, after)) < sum(map(_repeats, before)):
        return True
    rises = [
        sum(_rises(group, series.is_against_crossover) for group in groups) for groups in (before, after)
    ]
    return not only_repeats and rises[1] < rises[0] and _parts_into_curves(entries, keys, key)


def _repeats(group: list[Entry]) -> int:
    return len(group) - len({entry.mark.db for entry in group})


def _rises(group: list[Entry], is_against_crossover: bool) -> int:
    """How often the rate grows as the channel gets better."""
    marks = sorted((entry.mark for entry in group), key=lambda mark: mark.db, reverse=is_against_crossover)
    return sum(a.db != b.db and 0 < a.value < b.value for a, b in pairwise(marks))


def _sweeps(entries: list[Entry]) -> Key:
    """A new sweep starts wherever the rows turn back along the axis."""
    steps = [b.mark.db - a.mark.db for a, b in pairwise(entries)]
    return list(accumulate((step * steps[0] < 0 for step in steps), initial=0))


def _without_repeats(group: list[Entry]) -> list[list[Entry]]:
    """With nothing to tell curves apart, a new one starts where a place comes round again."""
    parts: list[dict[float, Entry]] = [{}]
    for entry in group:
        if entry.mark.db in parts[-1]:
            parts.append({})
        parts[-1][entry.mark.db] = entry
    return [list(part.values()) for part in parts]
