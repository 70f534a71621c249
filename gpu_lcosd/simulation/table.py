"""Points as CSV text, and back from whatever a spreadsheet has made of it."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from decimal import Decimal
from typing import Any, get_args

from ..errors import InputError
from .point import COLUMNS, FORMAT_VERSION, Point

Extras = dict[str, str]  # a row's cells in columns that the user added
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
# A spreadsheet would take these for a formula, a number, a date or a truth value.
_NOT_TEXT = re.compile(
    r"[^a-z]|(true|false|nan?|null|none|inf)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\W*\d",
    re.IGNORECASE,
)
_CHOICES = {"sampling": ("plain", "importance"), "arithmetic": ("integer", "float64")}
_RULES = ("dai", "sai", "ideal", "trivial", "none")


def _cell(name: str, value: Any) -> str:
    if name == "code":
        printable = "".join(character if character.isprintable() else " " for character in value)
        return "'" * bool(_NOT_TEXT.match(printable)) + printable
    if isinstance(value, float):
        return f"{value:.9g}"
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def format_csv(points: Iterable[Point], extras: Mapping[Any, Extras] | None = None) -> str:
    extras, text = extras or {}, io.StringIO()
    added = dict.fromkeys(name for row in extras.values() for name in row)
    writer = csv.DictWriter(text, [*COLUMNS, *added], lineterminator="\n")
    writer.writeheader()
    for point in points:
        writer.writerow(
            {name: _cell(name, value) for name, value in point.as_dict().items()}
            | extras.get(point.identity, {})
        )
    return text.getvalue()


def parse_csv(text: str) -> list[tuple[Point, Extras]]:
    lines = text.splitlines(keepends=True)
    start = next((i for i, line in enumerate(lines) if "format_version" in line.lower()), None)
    if start is None:
        raise InputError("it is not a results file of lcosd: it has no format_version column")
    if any(line.strip(",;\t\r\n ") and not line.lower().startswith("sep=") for line in lines[:start]):
        raise InputError(
            f"line {start + 1} is the header, and saving would lose the text above it; remove that text"
        )
    reader = csv.reader(lines[start:], delimiter=max(",;\t|", key=lines[start].count), skipinitialspace=True)
    rows = []
    try:
        spelt = [name.strip() for name in next(reader)]
        header = [name.lower() if name.lower() in COLUMNS else name for name in spelt]
        if repeated := [name for name in header if name and header.count(name) > 1]:
            raise InputError(f"the column {repeated[0]} occurs twice")
        for cells in ([cell.strip() for cell in row] for row in reader):
            if not any(cells) or cells == spelt:  # two files that were joined repeat the header
                continue
            if any(cells[len(header) :]) or len(cells) < len(header):
                raise InputError(f"it has {len(cells)} cells, but the header has {len(header)}")
            row = {
                name or f"column{i + 1}": cell
                for i, (name, cell) in enumerate(zip(header, cells, strict=False))
                if name or cell
            }
            rows.append(
                (_parse_point(row), {name: cell for name, cell in row.items() if name not in COLUMNS})
            )
    except (InputError, csv.Error) as error:
        raise InputError(f"line {start + reader.line_num}: {error}") from None
    return rows


def _parse_point(row: dict[str, str]) -> Point:
    if (version := _whole("format_version", row.get("format_version", ""))) != FORMAT_VERSION:
        raise InputError(
            f"its format is version {version}, and this release reads {FORMAT_VERSION}; upgrade gpu-lcosd"
        )
    if missing := [name for name in COLUMNS if name not in row]:
        raise InputError(f"the column {missing[0]} is missing")
    point = Point(
        **{
            field.name: _parse_cell(field.name, row[field.name], get_args(field.type) or (field.type,))
            for field in fields(Point)
        }
    )
    _check_counts(point)
    return point


def _parse_cell(name: str, cell: str, types: tuple[Any, ...]) -> Any:
    if cell == "" and type(None) in types:
        return None
    if name == "stop":
        return cell.lower() if cell.lower() in _RULES else _real(name, cell)
    if bool in types:
        return (
            {"true": True, "false": False}.get(cell.lower())
            if cell.lower() in ("true", "false")
            else bool(_whole(name, cell))
        )
    if int in types:
        return _whole(name, cell)
    if float in types:
        return _real(name, cell)
    valid = (
        re.fullmatch("[cg][0-9a-f]{15}", cell)
        if name in ("fingerprint", "encoder")
        else cell in _CHOICES.get(name, [cell])
    )
    if not valid:
        raise InputError(f"{cell[:30]!r} is no {name}")
    return cell.removeprefix("'") if name == "code" else cell


def _real(name: str, cell: str) -> float:
    if not _NUMBER.fullmatch(number := cell.replace(",", ".").replace("\u2212", "-")) or not math.isfinite(
        float(number)
    ):
        raise InputError(f"{name} must be a number, got {cell[:30]!r}")
    return float(number)


def _whole(name: str, cell: str) -> int:
    _real(name, cell)
    if re.fullmatch(r"[0-9]{1,3}[.,][0-9]{3}", cell):
        raise InputError(f"{name} is {cell}, which may have a thousands mark; save the file without them")
    value = Decimal(cell.replace(",", ".").replace("\u2212", "-"))
    if int(value.as_tuple().exponent) > 0 or ("e" in cell.lower() and value >= 10**15):
        raise InputError(
            f"{name} is {cell}: a spreadsheet has rounded it; go back to the file that lcosd wrote"
        )
    if value < 0 or value != int(value):
        raise InputError(f"{name} must be a whole number from 0, got {cell[:30]!r}")
    return int(value)


def _check_counts(point: Point) -> None:
    """An edited count would carry on into every later estimate."""
    try:
        tally = point.tally()
    except (ValueError, TypeError, OverflowError):
        raise InputError("weight_sums is damaged") from None
    if point.sampling == "plain":
        errors, complete = (
            float(point.frame_errors),
            None not in (point.bit_errors, point.ml_errors, point.searches),
        )
    else:
        errors, complete = (
            tally.weights.errors,
            (point.weight_sums or "").count("|") == len(tally.weights) - 1,
        )
    if not complete or not all(0 <= value < math.inf for value in tally.weights):
        raise InputError("a count is missing")
    if not (0 < point.frames >= point.frame_errors >= tally.ml_errors):
        raise InputError("frames, frame_errors and ml_errors contradict each other")
    # The margin is for a spreadsheet that keeps three digits, or nine decimals.
    if not math.isclose(
        point.fer, min(errors / point.frames, 1), rel_tol=0.01, abs_tol=1e-9 * (point.fer > 0)
    ):
        raise InputError(
            f"fer is {point.fer:g}, but the counts give {errors / point.frames:g};"
            " the row was edited or rounded"
        )
