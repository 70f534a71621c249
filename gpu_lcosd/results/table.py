"""Points as CSV text, and back from whatever a spreadsheet has made of it."""

import csv
import io
import math
from collections.abc import Iterable
from dataclasses import replace

from .._util.errors import InputError
from .._util.limits import MAX_LENGTH
from .cells import Row
from .intervals import plain_interval
from .migrations import migrated
from .point import COLUMNS, Point, tally_of

Extras = dict[str, str]  # a row's cells in columns that the user added


def format_line(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


def format_row(point: Point, added: Iterable[str] = ()) -> str:
    """`added` are the cells of the user's own columns."""
    return format_line([*(column.write(getattr(point, name)) for name, column in COLUMNS.items()), *added])


def format_csv(points: Iterable[Point]) -> str:
    return format_line(COLUMNS) + "".join(map(format_row, points))


def parse_csv(text: str, will_save: bool = True) -> list[tuple[Point, Extras]]:
    lines = text.splitlines(keepends=True)
    start = next((i for i, line in enumerate(lines) if "format_version" in line.lower()), None)
    if start is None:
        raise InputError("it is not a results file of lcosd: it has no format_version column")
    if will_save and any(
        line.strip(",;\t\r\n ") and not line.lower().startswith("sep=") for line in lines[:start]
    ):
        raise InputError(
            f"line {start + 1} is the header, and saving would lose the text above it; remove that text"
        )
    reader = csv.reader(lines[start:], delimiter=max(",;\t|", key=lines[start].count), skipinitialspace=True)
    rows = []
    try:
        header = _checked_header([name.strip() for name in next(reader)])
        for cells in ([cell.strip() for cell in row] for row in reader):
            if {"format_version", "fingerprint"} <= {cell.lower() for cell in cells}:
                header = _checked_header(cells)  # files that were joined each bring their own
            elif any(cells):
                rows.append(_parse_row(header, cells))
    except (InputError, csv.Error) as error:
        raise InputError(f"line {start + reader.line_num}: {error}") from None
    return rows


def _checked_header(names: list[str]) -> list[str]:
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"the column {repeated[0]} occurs twice")
    return names


def _parse_row(header: list[str], cells: list[str]) -> tuple[Point, Extras]:
    if any(cells[len(header) :]) or len(cells) < len(header):
        raise InputError(f"it has {len(cells)} cells, but the header has {len(header)}")
    row = migrated(Row(header, cells, COLUMNS))
    point = Point(**{name: column.read(row[name]) for name, column in COLUMNS.items()})
    _check_settings(point)
    _check_counts(point)
    extras = {name: cell for name, cell in row.items() if name not in COLUMNS}
    return point if point.weight_sums or point.islands else _with_its_own_interval(point), extras


def _with_its_own_interval(point: Point) -> Point:
    """The counts decide. A right interval keeps its digits."""
    unresolved = tally_of(point).unresolved
    low, high = plain_interval(point.frame_errors, unresolved.total if unresolved else 0, point.frames)
    if math.isclose(point.fer_low, low, rel_tol=1e-8) and math.isclose(point.fer_high, high, rel_tol=1e-8):
        return point
    return replace(point, fer_low=low, fer_high=high)


def _check_settings(point: Point) -> None:
    """A cell that was emptied would make the row pass for another decoder's."""
    needed = ["channel", "decoder"]
    if point.implementation != "python":
        is_mirror = "mirror_version" in point.parameters
        needed += ["arithmetic", *["unresolved_rate", "unresolved_frames"] * is_mirror]
        needed += ["delta", "max_list", "stop"] * (point.effort is None and not is_mirror)
    if empty := [name for name in needed if getattr(point, name) in (None, "")]:
        raise InputError(f"{empty[0]} is empty")
    if not (1 <= point.k <= point.n <= MAX_LENGTH and abs(point.ebn0_db) < 1000):
        raise InputError("n, k or ebn0_db is out of range")


def _check_counts(point: Point) -> None:
    """An edited count would carry on into every later estimate."""
    tally, is_ours = tally_of(point), point.implementation != "python"
    if bool(point.islands) != (point.sampling == "splitting") or tally.frames != point.frames:
        raise InputError("sampling, frames and islands contradict each other")
    if point.weight_sums and point.sampling != "importance":
        raise InputError(f"a row of {point.sampling} sampling has no weight_sums")
    if tally.weights is None and None in (
        point.bit_errors,
        point.ml_errors,
        point.searches if is_ours else 0,
    ):
        raise InputError("a count is missing")
    if not (0 < point.frames >= point.frame_errors >= (point.ml_errors or 0)):
        raise InputError("frames, frame_errors and ml_errors contradict each other")
    if point.erase_above is not None:
        _check_erasures(point)
    if tally.unresolved:
        is_too_many = not tally.weights and point.frame_errors + tally.unresolved.total > point.frames
        if is_too_many or any(each.frame >= point.frames for each in tally.unresolved.listed):
            raise InputError("frames and unresolved_frames contradict each other")
        _check_rate("unresolved_rate", point.unresolved_rate or 0.0, tally.unresolved.total / point.frames)
    errors = point.frame_errors if tally.weights is None else tally.weights.errors
    _check_rate("fer", point.fer, errors / point.frames)


def _check_erasures(point: Point) -> None:
    if point.erasures is None or point.undetected_errors is None:
        raise InputError("a count is missing")
    detected = point.frame_errors - point.undetected_errors
    if not 0 <= detected <= point.erasures <= point.frames - point.undetected_errors:
        raise InputError("frames, frame_errors, erasures and undetected_errors contradict each other")
    for name, count in ("erasure_rate", point.erasures), ("undetected_rate", point.undetected_errors):
        _check_rate(name, getattr(point, name) or 0.0, count / point.frames)


def _check_rate(name: str, stated: float, counted: float) -> None:
    # The margin is for a spreadsheet that keeps three digits, or nine decimals.
    if not math.isclose(stated, min(counted, 1), rel_tol=0.01, abs_tol=1e-9 * (stated > 0)):
        raise InputError(
            f"{name} is {stated:g}, but the counts give {counted:g}; the row was edited or rounded"
        )
