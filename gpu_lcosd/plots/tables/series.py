"""One column of rates as marks."""

import math
import re
from collections import Counter
from contextlib import suppress

from ..._util.errors import InputError, notify
from ...results.cells import read_real
from ...results.intervals import binomial_interval
from ..curve import Mark
from ..metrics import METRICS
from .blocks import SPACES, Row
from .columns import Table
from .headings import heading_of

# A rate that is printed with two digits is within this share of its counts' ratio.
ROUNDING = 0.05
# What programs and spreadsheets write where there is no value.
_NO_VALUE = re.compile(r"(?i)|[-\N{EN DASH}\N{EM DASH}]+|-?nan|n/?a|none|null|#.*")
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sums?|mean|average|avg|overall|all)\W*")


def cell(row: Row, column: int | None) -> str:
    return row.cells[column].strip("' ") if column is not None and column < len(row.cells) else ""


class Series:
    def __init__(self, table: Table, rate: int) -> None:
        self._table, self.rate, self._heading = table, rate, table.headings[rate]
        # Where curves stand side by side, each rate goes with the nearest axis to its left.
        axes = table.columns("axis", table.wanted.axis)
        self._axis = max((axis for axis in axes if axis < rate), default=axes[0])
        self._ends = [
            table.headings.index(end) if end in table.headings else None
            for end in (self._heading._replace(kind=kind, unit="") for kind in ("low", "high"))
        ]
        # Beside several rates, it is not known whose the counts are.
        has_counts = table.wanted.metric == "fer" and len(table.rates) == 1
        self._counts = [table.columns("count", of)[:1] if has_counts else [] for of in ("frames", "errors")]
        # In a column of names, one that several rows have is the name of their curve.
        self._summaries = Counter(
            each for row in table.block.rows for each in row.cells if _SUMMARY.fullmatch(each)
        )

    def marks(self) -> dict[int, Mark]:
        """By the place of the row in its table."""
        marks, table, has_zeros = {}, self._table, False
        for index, row in enumerate(table.block.rows):
            try:
                mark = self._mark(row)
            except InputError as error:
                raise InputError(f"line {row.number}: {error}") from None
            if mark and (mark.value or mark.high):
                marks[index] = mark
            elif mark:
                has_zeros = True
        if has_zeros and marks:
            notify(f"{table.path}: {table.shown(self.rate)} is 0 in a row, which a log scale cannot show")
        return marks

    def _mark(self, row: Row) -> Mark | None:
        table, width = self._table, len(self._table.written)
        sums = [(at, each) for at, each in enumerate(row.cells) if each in self._summaries]
        if summary := [
            each for at, each in sums if self._summaries[each] == 1 or at not in table.columns("name")
        ]:
            notify(f"{table.path}: the {summary[0]} row on line {row.number} is passed over")
            return None
        # AFF3CT marks a row after its last column. Between spaces, a gap would move the cells after it.
        if (any(row.cells[width:]) and table.block.separator != "|") or (
            1 < len(row.cells) < width and table.block.separator == SPACES
        ):
            raise InputError(
                f"it has {len(row.cells)} cells, but the table has {width} columns; write nan for a missing"
                " value, or if the header lacks some, give them all with --columns"
            )
        if self._heading.kind == "value":
            kind, metric, *_ = heading_of(cell(row, table.columns("metric")[0]))
            if (kind, metric) != ("rate", table.wanted.metric):
                return None
        if (value := self._number(row, self.rate)) is None:
            return None
        if not METRICS[table.wanted.metric].is_rate:
            return Mark(self._place(row), value)
        if not 0 <= value <= 1:
            raise InputError(
                f"{table.shown(self.rate)} must be between 0 and 1, got {value:g};"
                " if it is no rate, choose others with --columns"
            )
        is_trusted = not any(cell(row, each).lower() in ("0", "false") for each in table.columns("trusted"))
        ml_fer = self._number(row, next(iter(table.columns("ml_fer")), None))
        return Mark(self._place(row), value, *self._interval(row, value), ml_fer or 0.0, is_trusted)

    def _number(self, row: Row, column: int | None) -> float | None:
        if column is None or _NO_VALUE.fullmatch(text := cell(row, column)):
            return None
        value = read_real(self._table.shown(column), re.sub(r"(?i)\s*(db|%)$", "", text))
        return value / 100 if "%" in text + self._table.headings[column].unit else value

    def _place(self, row: Row) -> float:
        name, heading = self._table.shown(self._axis), self._table.headings[self._axis]
        if (place := self._number(row, self._axis)) is None:
            raise InputError(f"it has no {name}")
        if heading.unit == "linear":
            place = 10 * math.log10(place) if place > 0 else -math.inf
        if not (0 < place <= 1 if heading.of == "crossover" else -100 <= place <= 200):
            limits = "above 0 and at most 1" if heading.of == "crossover" else "between -100 and 200 dB"
            raise InputError(f"{name} must be {limits}, got {place:g}")
        return place

    def _interval(self, row: Row, value: float) -> tuple[float | None, float | None]:
        """The table's own, or that of its counts."""
        low, high = (self._number(row, column) for column in self._ends)
        if low is not None and high is not None:
            return low, high
        if not all(self._counts):
            return None, None
        # The mark that is not the row's decimal mark parts thousands.
        thousands = "." if "," in cell(row, self.rate) + cell(row, self._axis) else ","
        with suppress(InputError):
            frames, errors = (
                read_real(
                    "a count", re.sub(rf"(?<=\d)[{thousands}'\s](?=\d{{3}}(?![\deE]))", "", cell(row, column))
                )
                for [column] in self._counts
            )
            are_counts = 0 <= errors <= frames < 2**63 and frames % 1 == errors % 1 == 0 < frames
            if are_counts and math.isclose(errors / frames, value, rel_tol=ROUNDING):
                return binomial_interval(int(errors), int(frames))
        notify(f"{self._table.path}: a point has no error bar, since its counts do not give its rate")
        return None, None
