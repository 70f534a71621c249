"""The meaning of each column of one table: by its headings, and by the user's argument `columns`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ..._util.errors import InputError, notify
from ...results.point import IDENTITY
from ..metrics import METRICS
from .blocks import SPACES, Block, split
from .headings import AXES, Heading, heading_of, headings_of, letters

Columns = str | Iterable[str | int]
MOST_LISTED = 20
_FLAGS = {"ebn0": "without --esn0 and --crossover", "esn0": "with --esn0", "crossover": "with --crossover"}
_IGNORED = Heading("other")


@dataclass(frozen=True)
class Wanted:
    axis: str  # a key of AXES
    metric: str
    columns: list[str] | None = None


class NotWanted(InputError):
    """A table holds something else, so a plot may go on with the file's other tables."""


def items_of(columns: Columns) -> list[str]:
    if not isinstance(columns, Iterable):
        raise InputError(f"columns must be a text or a list, got {columns!r}")
    items = split(columns, ",") if isinstance(columns, str) else [str(item).strip() for item in columns]
    if not any(items):
        raise InputError("columns names no column; write 1,3 or ebn0=SNR,fer=3 or ebn0,ber,fer")
    return items


def _of_damaged_results(names: list[str], metric: str) -> list[Heading]:
    """For one of our results files that can no longer be read as such."""
    meanings = dict.fromkeys([*IDENTITY, "n", "k"], Heading("parameter"))
    meanings |= {name: heading_of(name) for name in ("code", "ebn0_db", "esn0_db", "crossover", "trusted")}
    meanings["ml_fer"] = Heading("ml_fer")
    for ending, kind in ("", "rate"), ("_low", "low"), ("_high", "high"):
        meanings[METRICS[metric].column + ending] = Heading(kind, metric)
    return [meanings.get(name, _IGNORED) for name in names]


class Table:
    def __init__(self, block: Block, wanted: Wanted, path: str) -> None:
        self.block, self.wanted, self.path = block, wanted, path
        width = max(len(row.cells) for row in block.rows)
        self.written = block.header
        # Such a header does not say which of its words or cells it has too many or too few of.
        if block.separator == SPACES:
            is_unclear = len(block.header) != width
        else:
            is_unclear = any(block.header[width:]) and "" in block.header[1:width]
        if not block.header or (wanted.columns and (is_unclear or len(block.header) < width)):
            self.written = [""] * width
        elif is_unclear:
            raise NotWanted(
                f"the header on line {block.number} has not one heading for each of a row's {width} cells;"
                " give the whole header, as in --columns ebn0,ber,fer"
            )
        names = [name.lower() for name in self.written]
        is_ours = {"fer_low", "fer_high", "frame_errors"} <= set(names)
        self.headings = _of_damaged_results(names, wanted.metric) if is_ours else headings_of(self.written)
        if wanted.columns:
            self._take(wanted.columns)
        if not (self.columns("axis", wanted.axis) and self.rates):
            raise NotWanted(self._what_is_missing())

    def columns(self, kind: str, of: str | None = None) -> list[int]:
        return [
            index for index, each in enumerate(self.headings) if each.kind == kind and of in (None, each.of)
        ]

    @property
    def rates(self) -> list[int]:
        return self.columns("rate", self.wanted.metric) or (
            self.columns("value") if self.columns("metric") else []
        )

    def shown(self, column: int) -> str:
        return self.written[column] or f"column {column + 1}"

    @property
    def listed(self) -> str:
        if not any(self.written):
            return f"it has {len(self.written)} columns and no header"
        named = [
            f"{number}: {heading[:40]}" for number, heading in enumerate(self.written, start=1) if heading
        ]
        return f"its columns are {', '.join(named[:MOST_LISTED])}{', ...' * (len(named) > MOST_LISTED)}"

    def _take(self, items: list[str]) -> None:
        """They choose the axis and then the rates, or are each HEADING=COLUMN, or are a whole header."""
        places = [self._place(item) for item in items]
        if None not in places or any("=" in item for item in items):
            pairs = [
                (place, "") if place is not None else self._pair(item)
                for place, item in zip(places, items, strict=True)
            ]
        elif len(items) == len(self.written) and not any(map(str.isdecimal, items)):
            pairs = [(place, item or "status") for place, item in enumerate(items)]
        else:
            raise NotWanted(f"it has no column {items[places.index(None)]!r}; {self.listed}")
        if len(dict(pairs)) < len(pairs):
            raise InputError("columns names one column twice")
        given = {
            place: heading_of(heading) if heading else self._chosen(place, pairs[-1][0], is_axis=index == 0)
            for index, (place, heading) in enumerate(pairs)
        }
        # An axis among them rules out the other axes, and a rate the other rates.
        chosen_kinds = {"axis", "rate"} & {each.kind for each in given.values()}
        self.headings = [
            given.get(index, _IGNORED if each.kind in chosen_kinds else each)
            for index, each in enumerate(self.headings)
        ]

    def _chosen(self, place: int, last: int, is_axis: bool) -> Heading:
        """A chosen column that says what it holds is believed, so that a BER is never drawn as an FER."""
        if self.headings[place].kind in ("axis", "rate"):
            return self.headings[place]
        if not is_axis:
            return Heading("rate", self.wanted.metric)
        if self.wanted.axis == "ebn0":  # which is only the default, and so says nothing
            ask = f"as in --columns ebn0={place + 1},{self.wanted.metric}={last + 1}; or for Es/N0 add --esn0"
            if self.written[place] or re.search(
                "esn[0o]|snr|crossover", letters(" ".join(self.block.above + self.block.header))
            ):
                raise InputError(f"{self.shown(place)} may not be Eb/N0; say what the x axis is, {ask}")
            notify(f"{self.path}: column {place + 1} is taken for Eb/N0 in dB; say what it is, {ask}")
        return Heading("axis", self.wanted.axis)

    def _pair(self, item: str) -> tuple[int, str]:
        heading, _, column = (part.strip() for part in item.partition("="))
        if not heading or (place := self._place(column)) is None:
            raise NotWanted(f"it has no column {column or item!r}; {self.listed}")
        return place, heading

    def _place(self, column: str) -> int | None:
        """A column by its number from 1, or by its heading."""
        if column.isdecimal():
            return int(column) - 1 if len(column) < 9 and 1 <= int(column) <= len(self.written) else None
        same = [
            index for index, heading in enumerate(self.written) if letters(heading) == letters(column) != ""
        ]
        if len(same) > 1:
            raise InputError(f"several columns are headed {column!r}, so give its number; {self.listed}")
        return same[0] if same else None

    def _what_is_missing(self) -> str:
        axis, metric = self.wanted.axis, self.wanted.metric
        ask = f"{self.listed}; say what they hold, as in --columns {axis}=1,{metric}=2"
        if not self.columns("axis", axis):
            if others := self.columns("axis"):
                ask = f"plot against the column {self.shown(others[0])} {_FLAGS[self.headings[others[0]].of]}"
            elif any(heading_of(row.cells[0]).kind == "axis" for row in self.block.rows):
                ask = "its table is transposed: the headings start its rows, and must stand above columns"
            return f"it has no {AXES[axis]} column; {ask}"
        if others := self.columns("rate"):
            ask = f"{self.listed}; draw {self.shown(others[0])} with --metric {self.headings[others[0]].of}"
        return f"it has no {metric.upper()} column; {ask}"
