"""Other people's curves: a table with an Eb/N0 column and an FER or BLER column."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from ..channels import describe_channel
from ..errors import InputError, notify
from ..results.cells import read_real
from ..results.intervals import binomial_interval
from .blocks import Block, blocks_in
from .curve import Curve, Mark, literal
from .headings import words
from .metrics import METRICS

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{1,3})?")
# What programs and spreadsheets write where there is no value.
_NO_VALUE = re.compile(r"|-+|\N{EN DASH}|\N{EM DASH}|-?nan|n/?a|none|null|#.*")
AXIS_NAMES = {"ebn0": "Eb/N0", "esn0": "Es/N0"}


class Row(NamedTuple):
    cells: list[str]
    mark: Mark


def table_curves(text: str, name: str, metric: str, esn0: bool) -> list[Curve]:
    """`name` labels a curve that the table does not name."""
    blocks = list(blocks_in(text))
    if not blocks:
        hint = (
            "; SNR could mean either, so name that column Eb/N0 or Es/N0"
            if re.search(r"(?i)\bsnr", text)
            else ""
        )
        raise InputError(
            f"it is no results file, and has no rows under an Eb/N0 column and an FER or BLER column{hint}"
        )
    found = [curve for block in blocks for curve in _curves_of(block, metric, esn0)]
    if not found:
        raise InputError(f"it has no {metric} values above 0 to draw")
    labels = [curve.label or name for curve in found]
    return [
        Curve(
            literal(label + f" ({index + 1})" * (labels.count(label) > 1)),
            curve.marks,
            curve.size,
            curve.channel,
        )
        for index, (label, curve) in enumerate(zip(labels, found, strict=True))
    ]


def _curves_of(block: Block, metric: str, esn0: bool) -> list[Curve]:
    headings, wanted = block.headings, "esn0" if esn0 else "ebn0"
    axes, rates = headings.axes(wanted), headings.rates(metric)
    if not axes:
        remedy = "leave out --esn0" if esn0 else "plot against Es/N0 with --esn0"
        raise InputError(f"it has no {AXIS_NAMES[wanted]} column; {remedy}")
    if headings.is_ours and not rates:
        rates = [i for i, title in enumerate(headings.titles) if title.lower() == METRICS[metric].column]
    curves = []
    for rate in rates:
        # Side by side, each rate goes with the nearest axis to its left.
        series = Series(
            block, max((axis for axis in axes if axis < rate), default=axes[0]), rate, metric, len(rates) == 1
        )
        for names, rows in _split(block, series.rows(), {*axes, *rates}):
            parts = [block.title, *names, headings.series_name(rate) if len(rates) > 1 else ""]
            marks = sorted({row.mark.db: row.mark for row in rows}.values(), key=lambda mark: mark.db)
            n, k, channel, quantize = (
                series.cell(rows[0].cells, headings.other(role)) for role in ("n", "k", "channel", "quantize")
            )
            size = (int(n), int(k)) if n.isdecimal() and k.isdecimal() and 0 < int(k) <= int(n) else None
            channel = describe_channel(channel.lower() or "awgn", quantize)
            curves.append(Curve(", ".join(filter(None, parts)), marks, size, channel))
    return curves


@dataclass(frozen=True)
class Series:
    """One column of rates, and the columns that go with it."""

    block: Block
    axis: int
    rate: int
    metric: str
    is_alone: bool  # only then can a column of counts be known to belong to it

    def rows(self) -> list[Row]:
        rows, zeros = [], 0
        for line, cells in self.block.rows:
            try:
                mark = self._mark(cells)
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
            if mark and (mark.value or mark.high):
                rows.append(Row(cells, mark))
            elif mark:
                zeros += 1
        if zeros and rows:
            notify(
                f"{self.block.headings.titles[self.rate]} is 0 in {zeros} of a table's rows,"
                " which a log scale cannot show"
            )
        return rows

    def cell(self, cells: list[str], column: int | None) -> str:
        return cells[column] if column is not None and column < len(cells) else ""

    def _number(self, cells: list[str], column: int | None) -> float | None:
        cell = self.cell(cells, column).strip("\"' ")
        if column is None or _NO_VALUE.fullmatch(cell.lower().replace("\N{MINUS SIGN}", "-")):
            return None
        title = self.block.headings.titles[column]
        return read_real(title, re.sub(r"(?i)\s*(db|%)$", "", cell)) / (100 if "%" in cell + title else 1)

    def _mark(self, cells: list[str]) -> Mark | None:
        headings = self.block.headings
        if not any(
            re.match(r"[\"' ]*[-+\N{MINUS SIGN}]?[.,]?[0-9]", self.cell(cells, i))
            for i in (self.axis, self.rate)
        ):
            return None  # a row of units, or a remark
        if self.block.separator != "|" and any(cells[len(headings.titles) :]):
            raise InputError(f"it has {len(cells)} cells, but the header has {len(headings.titles)}")
        db, value = self._number(cells, self.axis), self._number(cells, self.rate)
        if value is None:
            return None
        if db is None:
            raise InputError(f"it has no {headings.titles[self.axis]}")
        if {"lin", "linear"} & set(words(headings.titles[self.axis]).split()):
            db = 10 * math.log10(db) if db > 0 else -math.inf
        if not -100 <= db <= 200:
            raise InputError(f"{headings.titles[self.axis]} must be between -100 and 200 dB, got {db:g}")
        if not METRICS[self.metric].is_rate:
            return Mark(db, value)
        if not 0 <= value <= 1:
            raise InputError(f"{headings.titles[self.rate]} must be between 0 and 1, got {value:g}")
        trusted = self.cell(cells, headings.other("trusted")).lower() not in ("0", "false")
        ml_fer = self._number(cells, headings.other("ml_fer")) if headings.is_ours else None
        return Mark(db, value, *self._interval(cells, value), ml_fer or 0.0, trusted)

    def _interval(self, cells: list[str], value: float) -> tuple[float | None, float | None]:
        """The table's own, or that of its counts if they give this rate."""
        headings = self.block.headings
        low, high = (self._number(cells, column) for column in headings.ends(self.rate))
        if low is not None and high is not None:
            return low, high
        frames, errors = (self.cell(cells, headings.other(role)) for role in ("frames", "errors"))
        if self.metric == "fer" and self.is_alone and frames.isdecimal() and errors.isdecimal():
            counted = 0 < int(frames) < 2**63 and int(errors) <= int(frames)
            if counted and math.isclose(int(errors) / int(frames), value, rel_tol=0.01):
                return binomial_interval(int(errors), int(frames))
        return None, None


def _grouped(rows: list[Row], columns: list[int]) -> dict[tuple[str, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.cells[column] if column < len(row.cells) else "" for column in columns)].append(row)
    return groups


def _repeats(rows: list[Row], columns: list[int]) -> int:
    return sum(len(group) - len({row.mark.db for row in group}) for group in _grouped(rows, columns).values())


def _split(block: Block, rows: list[Row], taken: set[int]) -> list[tuple[list[str], list[Row]]]:
    """The curves of a table that holds several, one under another, with the words that name each."""
    titles, is_ours = block.headings.titles, block.headings.is_ours
    columns = [
        c for c in block.headings.names() if len(_grouped(rows, [c])) > 1 or words(titles[c]) != "channel"
    ]
    # Any other column with few values will do, if it parts rows that stand at one place.
    for column in (
        [] if is_ours else sorted(set(range(len(titles))) - taken, key=lambda c: len(_grouped(rows, [c])))
    ):
        if 2 * len(_grouped(rows, [column])) <= len(rows) and _repeats(rows, [*columns, column]) < _repeats(
            rows, columns
        ):
            columns.append(column)
    curves: list[tuple[list[str], list[Row]]] = []
    for key, group in _grouped(rows, columns).items():
        names = [
            f"{titles[c]} {cell}" if _NUMBER.fullmatch(cell) else cell.removeprefix("'")
            for c, cell in zip(columns, key, strict=True)
        ]
        seen: set[float] = set()
        for row in group:
            # With nothing to tell them apart, a new curve starts where a place comes round again.
            if not seen or (row.mark.db in seen and not is_ours):
                curves.append((names, []))
                seen.clear()
            seen.add(row.mark.db)
            curves[-1][1].append(row)
    return curves
