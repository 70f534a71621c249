"""One column of rates as marks, with the columns that go with it."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

from ...errors import InputError, notify
from ...results.intervals import binomial_interval
from ..curve import Mark
from ..metrics import METRICS
from .blocks import Row
from .cells import counts_in, number_in, starts_as_number
from .headings import Headings, names_rate, words

# A rate that is printed with two digits is within this share of its counts' ratio.
ROUNDING = 0.05


class Entry(NamedTuple):
    row: Row
    mark: Mark

    def cell(self, column: int | None) -> str:
        return _cell(self.row, column)


def _cell(row: Row, column: int | None) -> str:
    return row.cells[column] if column is not None and column < len(row.cells) else ""


@dataclass(frozen=True)
class Series:
    headings: Headings
    axis: int
    rate: int
    metric: str
    is_alone: bool  # only then can a column of counts be known to belong to it
    allows_more_cells: bool

    @cached_property
    def is_against_crossover(self) -> bool:
        return self.axis in self.headings.axes("crossover")

    def entries(self, rows: list[Row]) -> list[Entry]:
        entries, zeros = [], 0
        for row in filter(self._holds_the_rate, rows):
            try:
                mark = self._mark(row)
            except InputError as error:
                raise InputError(f"line {row.line.number}: {error}") from None
            if mark and (mark.value or mark.high):
                entries.append(Entry(row, mark))
            elif mark:
                zeros += 1
        if zeros and entries:
            notify(
                f"{self.headings.shown(self.rate)} is 0 in {zeros} of a table's rows,"
                " which a log scale cannot show"
            )
        return entries

    @cached_property
    def _column(self) -> dict[str, int | None]:
        return {name: next(iter(self.headings.named(name)), None) for name in ("trusted", "ml fer", "metric")}

    @cached_property
    def _ends(self) -> tuple[int | None, int | None]:
        return self.headings.ends(self.rate)

    @cached_property
    def _counts(self) -> list[tuple[int, int]]:
        pairs = product(self.headings.counts("frames"), self.headings.counts("errors"))
        return list(pairs) if self.metric == "fer" and self.is_alone else []

    def _holds_the_rate(self, row: Row) -> bool:
        """A remark does not. In a table with a row for each metric, only some rows do."""
        if not any(starts_as_number(_cell(row, column)) for column in (self.axis, self.rate)):
            return False
        is_long_form = self.headings.meanings[self.rate].lower() == "value"
        return not is_long_form or names_rate(_cell(row, self._column["metric"]), self.metric)

    def _number(self, row: Row, column: int | None) -> float | None:
        if column is None:
            return None
        percent = " %" * ("%" in self.headings.given.get(column, ""))
        return number_in(_cell(row, column), self.headings.shown(column) + percent)

    def _mark(self, row: Row) -> Mark | None:
        headings = self.headings
        if not self.allows_more_cells and any(row.cells[len(headings.written) :]):
            raise InputError(
                f"it has {len(row.cells)} cells, but the header has {len(headings.written)};"
                " if the header lacks some, give them all with --columns"
            )
        value = self._number(row, self.rate)
        if value is None:
            return None
        place = self._place(row)
        if not METRICS[self.metric].is_rate:
            return Mark(place, value)
        if not 0 <= value <= 1:
            raise InputError(
                f"{headings.shown(self.rate)} must be between 0 and 1, got {value:g};"
                " if it is no rate, choose others with --columns"
            )
        trusted = _cell(row, self._column["trusted"]).lower() not in ("0", "false")
        ml_fer = self._number(row, self._column["ml fer"]) if headings.is_ours else None
        return Mark(place, value, *self._interval(row, value), ml_fer or 0.0, trusted)

    def _place(self, row: Row) -> float:
        name, place = self.headings.shown(self.axis), self._number(row, self.axis)
        if place is None:
            raise InputError(f"it has no {name}")
        if self.is_against_crossover:
            if not 0 < place <= 1:
                raise InputError(f"{name} must be above 0 and at most 1, got {place:g}")
            return place
        if {"lin", "linear"} & set(words(f"{name} {self.headings.meanings[self.axis]}").split()):
            place = 10 * math.log10(place) if place > 0 else -math.inf
        if not -100 <= place <= 200:
            raise InputError(f"{name} must be between -100 and 200 dB, got {place:g}")
        return place

    def _interval(self, row: Row, value: float) -> tuple[float | None, float | None]:
        """The table's own, or that of its counts if they give this rate."""
        low, high = (self._number(row, column) for column in self._ends)
        if low is not None and high is not None:
            return low, high
        for columns in self._counts:
            frames, errors = counts_in(*(_cell(row, column) for column in columns))
            if not frames or errors is None or errors > frames:
                continue
            if math.isclose(errors / frames, value, rel_tol=ROUNDING):
                return binomial_interval(errors, frames)
        return None, None
