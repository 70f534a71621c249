"""From points and files to labelled curves."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError, notify
from ..results import Point
from ..results.point import longest_runs
from ..results.table import parse_csv
from ..storage.atomic import PathLike, file_errors
from ..storage.sniff import HEAD_BYTES, container, text_encoding
from .curve import Curve
from .labels import told_apart
from .metrics import METRICS
from .points import group_into_curves
from .tables import table_curves

Sources = Iterable[Point | PathLike] | PathLike


def curves_of(
    sources: Sources, metric: str, esn0: bool, among_others: bool, crossover: bool = False
) -> tuple[list[Curve], str]:
    """Ours and then those of tables, with a title. With `among_others`, the labels say it all."""
    points, tabled, paths = list[Point](), list[Curve](), list[PathLike]()
    for source in [sources] if isinstance(sources, str | os.PathLike | Point) else sources:
        if isinstance(source, Point):
            points.append(source)
        elif isinstance(source, str | os.PathLike):
            own, others = _read(source, metric, esn0)
            points += own
            tabled += others
            paths += [source] * len(others)
        else:
            raise InputError(f"plot takes points and the paths of files, got {type(source).__name__}")
    column = METRICS[metric].column
    points = [point for point in longest_runs(points) if point.frames and getattr(point, column) is not None]
    if crossover and (tabled or not all(point.crossover for point in points)):
        raise InputError(
            "only our own results on the bsc channel can be drawn against the crossover probability"
        )
    if not points:
        if not tabled:
            raise InputError(f"there are no points with {column} to draw")
        return told_apart(tabled, paths), ""
    axis = "crossover" if crossover else "esn0_db" if esn0 else "ebn0_db"
    # A title must hold for every curve, and a table does not say what it has in common with ours.
    ours, shared = group_into_curves(points, metric, axis, says_all=among_others or bool(tabled))
    return told_apart(ours + tabled, [*[None] * len(ours), *paths]), shared


def _read(path: PathLike, metric: str, esn0: bool) -> tuple[list[Point], list[Curve]]:
    with file_errors(path, "read"):
        data = Path(path).read_bytes()
    try:
        text, damage = _as_text(data), None
        if not data or "format_version" in text.lower():
            try:
                return [point for point, _ in parse_csv(text, will_save=False)] if data else [], []
            except InputError as error:
                damage = error
        curves = table_curves(text, Path(path).stem, metric, esn0)
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    if damage:
        notify(
            f"{os.fspath(path)} is drawn from its rates as they stand; a run could not resume it ({damage})"
        )
    return [], curves


def _as_text(data: bytes) -> str:
    head = data[:HEAD_BYTES]
    if container(head) or not (encoding := text_encoding(head)):
        raise InputError("it is not text; save a workbook or an array as CSV")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        # Only a name can hold a letter of a legacy code page, and this one is the commonest.
        return data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
