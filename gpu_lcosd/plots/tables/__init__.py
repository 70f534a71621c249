"""Other people's curves. What is certain is drawn, and the rest is refused with the flag that settles it."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

from ..._util.errors import InputError, notify
from ...channels import Awgn, Bsc, describe_channel
from ..curve import Curve, Mark, literal
from . import aff3ct
from .blocks import Row, blocks_in, is_number
from .columns import Columns, NotWanted, Table, Wanted, items_of
from .headings import letters
from .series import Series, cell

__all__ = ["Columns", "Wanted", "items_of", "table_curves"]

LONGEST_CAPTION = 60
Entry = tuple[Row, Mark]


def table_curves(text: str, path: str, name: str, wanted: Wanted) -> list[Curve]:
    """`name` labels a curve that the table does not name."""
    found: list[tuple[Curve, str]] = []
    passed_over, title, channel = {}, "", ""
    blocks = blocks_in(text.replace("\N{NO-BREAK SPACE}", " "))
    for block in blocks:
        title, channel = aff3ct.title_in(block.above) or title, aff3ct.channel_in(block.above) or channel
        try:
            if wanted.columns and found and block.header != blocks[0].header:
                raise NotWanted("its columns are not those of the first")
            table = Table(block, wanted, path)
            if wanted.axis == "crossover" and channel not in ("", Bsc.name):
                raise NotWanted(f"its channel is {channel}, which has no crossover probability")
        except NotWanted as error:
            passed_over[block.number] = error
            continue
        for series in (Series(table, rate) for rate in table.rates):
            own_name = (table.headings[series.rate].label or table.shown(series.rate)) * (
                len(table.rates) > 1
            )
            for names, entries in _parted(
                table, [(block.rows[at], mark) for at, mark in series.marks().items()]
            ):
                label = ", ".join(filter(None, [title, *names, own_name]))
                context = " ".join(
                    [name, label, *block.above, table.written[series.rate], *entries[0][0].cells]
                )
                found.append((_curve(table, entries, label, channel, context), entries[0][0].caption))
    if len(passed_over) == len(blocks):
        raise passed_over[blocks[0].number]
    if not found:
        raise InputError(f"it has no {wanted.metric} values above 0 to draw")
    for number, reason in passed_over.items():
        notify(f"{path}: the table from line {number} on is passed over: {reason}")
    return _labelled(found, name)


def _parted(table: Table, entries: list[Entry]) -> list[tuple[list[str], list[Entry]]]:
    """Each curve's entries, with the cells that name it."""
    differing = [
        column for column in table.columns("parameter") if len({cell(row, column) for row, _ in entries}) > 1
    ]
    naming = sorted(table.columns("name") + differing)
    groups: dict[tuple[str, ...], list[Entry]] = defaultdict(list)
    for row, mark in entries:
        groups[tuple(cell(row, column) for column in naming)].append((row, mark))
    _check_unknown_columns(table, list(groups.values()))
    return [
        (
            [
                f"{table.shown(column)} {text}" if is_number(text) else text
                for column, text in zip(naming, key, strict=True)
            ],
            part,
        )
        for key, group in groups.items()
        for part in _sweeps(table, group)
    ]


def _check_unknown_columns(table: Table, groups: list[list[Entry]]) -> None:
    """One that could be a rate, or could tell curves apart, is refused until the user chooses."""
    for column in table.columns(""):
        by_curve = [[cell(row, column) for row, _ in group] for group in groups]
        texts = [text for own in by_curve for text in own if text]
        could_part = any(1 < len(set(own)) < len(own) for own in by_curve)
        numbers = [
            float(text.replace(",", "."))
            for text in texts
            if is_number(text) and text[-1].isdigit() and text.isascii()
        ]
        could_be_a_rate = (
            len(numbers) == len(texts) and any(0 < each < 1 for each in numbers) and max(numbers) <= 1
        )
        ask = f"if it names curves, give --columns name={column + 1}"
        if (could_part or could_be_a_rate) and not table.wanted.columns:
            raise InputError(
                f"the heading of {table.shown(column)} is not known; {table.listed}. Choose the x axis"
                f" and the rates, as in --columns 1,2; or {ask}"
            )
        if texts and (could_part or (table.written[column] and not table.wanted.columns)):
            notify(f"{table.path}: {table.shown(column)} is left out; {ask}")


def _sweeps(table: Table, group: list[Entry]) -> list[list[Entry]]:
    """Rows at one place are never merged. A new curve starts under a new caption, or where a place recurs."""
    has_repeats = len({mark.db for _, mark in group}) < len(group)
    parts: list[dict[float, Entry]] = [{}]
    for (row, mark), (above, _) in zip(group, [group[0], *group], strict=False):
        if mark.db in parts[-1] or (has_repeats and row.caption != above.caption):
            parts.append({})
        parts[-1][mark.db] = row, mark
    if len(parts) > 1 and min(map(len, parts)) == 1 < max(map(len, parts)):
        raise InputError(
            f"several rows have one x, as on line {next(iter(parts[1].values()))[0].number}, and nothing says"
            " which curve each belongs to; name the column that does, as in --columns name=3"
        )
    for part in parts:
        in_order, rates = sorted(part), [part[place][1].value for place in sorted(part)]
        if list(part) not in (in_order, in_order[::-1]) and len({a < b for a, b in pairwise(rates)}) > 1:
            notify(f"{table.path}: rows that turn back along the x axis are one curve; if not, name them")
    return [list(part.values()) for part in parts]


def _curve(table: Table, entries: list[Entry], label: str, channel: str, context: str) -> Curve:
    is_bsc, first = table.wanted.axis == "crossover", entries[0][0]
    given = {letters(table.written[column]): cell(first, column) for column in table.columns("parameter")}
    n, k = given.get("n", ""), given.get("k", "")
    size = (int(n), int(k)) if n.isdecimal() and k.isdecimal() and 0 < int(k) <= int(n) else None
    channel = given.get("channel", "").lower() or channel or (Bsc.name if is_bsc else Awgn.name)
    marks = sorted((mark for _, mark in entries), key=lambda mark: mark.db, reverse=is_bsc)
    return Curve(
        label,
        marks,
        size,
        describe_channel(channel, given.get("quantize")),
        context=f"{context} {first.caption}",
    )


def _labelled(found: list[tuple[Curve, str]], name: str) -> list[Curve]:
    """Curves that would share a label take the lines of text above them. `told_apart` numbers the rest."""
    uses, captioned = (
        Counter(curve.label for curve, _ in found),
        Counter((curve.label, caption) for curve, caption in found),
    )
    curves = []
    for curve, caption in found:
        is_named = (
            uses[curve.label] > 1 == captioned[curve.label, caption] and len(caption) <= LONGEST_CAPTION
        )
        label = ", ".join(filter(None, [curve.label, caption * is_named]))
        curves.append(replace(curve, label=literal(label or name)))
    return curves
