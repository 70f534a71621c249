"""From points and files to labelled curves."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from .._util.errors import InputError, PathLike, about, file_errors, notify
from ..io.text import as_text
from ..results import Point
from ..results.point import longest_runs
from ..results.table import parse_csv
from .curve import Curve
from .labels import told_apart
from .metrics import METRICS
from .points import group_into_curves
from .tables import Columns, Wanted, items_of, table_curves

Sources = Iterable[Point | PathLike] | PathLike
ColumnsByFile = Columns | Mapping[PathLike, Columns]


def curves_of(
    sources: Sources,
    metric: str,
    esn0: bool,
    among_others: bool,
    crossover: bool = False,
    columns: ColumnsByFile | None = None,
) -> tuple[list[Curve], str]:
    """Ours and then those of tables, with a title. With `among_others`, the labels say it all."""
    points, tabled, paths = list[Point](), list[Curve](), list[PathLike]()
    given: list[Point | PathLike]
    given = [sources] if isinstance(sources, str | os.PathLike | Point) else list(sources)
    columns_of = _columns_by_file(columns, given)
    for source in given:
        if isinstance(source, Point):
            points.append(source)
        elif isinstance(source, str | os.PathLike):
            kind = "crossover" if crossover else "esn0" if esn0 else "ebn0"
            own, others = _read(source, Wanted(kind, metric, columns_of.get(Path(source))))
            points += own
            tabled += others
            paths += [source] * len(others)
        else:
            raise InputError(f"plot takes points and the paths of files, got {type(source).__name__}")
    column = METRICS[metric].column
    points = [point for point in longest_runs(points) if point.frames and getattr(point, column) is not None]
    if crossover and not all(point.crossover for point in points):
        raise InputError("only results on the bsc channel can be drawn against the crossover probability")
    if not points:
        if not tabled:
            raise InputError(f"there are no points with {column} to draw")
        return told_apart(tabled, paths), ""
    axis = "crossover" if crossover else "esn0_db" if esn0 else "ebn0_db"
    # A title must hold for every curve, and a table does not say what it has in common with ours.
    ours, shared = group_into_curves(points, metric, axis, says_all=among_others or bool(tabled))
    return told_apart(ours + tabled, [*[None] * len(ours), *paths]), shared


def _columns_by_file(columns: ColumnsByFile | None, sources: list[Point | PathLike]) -> dict[Path, list[str]]:
    files = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        return dict.fromkeys(files, items_of(columns))
    if unknown := [path for path in columns if Path(path) not in files]:
        raise InputError(f"columns are given for {os.fspath(unknown[0])}, which is not among the files")
    return {Path(path): items_of(own) for path, own in columns.items()}


def _read(path: PathLike, wanted: Wanted) -> tuple[list[Point], list[Curve]]:
    with file_errors(path, "read"):
        data = Path(path).read_bytes()
    with about(path):
        text, damage = as_text(data, "; save a workbook or an array as CSV"), None
        if not data or "format_version" in text.lower():
            try:
                return [point for point, _ in parse_csv(text, will_save=False)] if data else [], []
            except InputError as error:
                damage = error
        curves = table_curves(text, os.fspath(path), Path(path).stem, wanted)
    if damage:
        notify(
            f"{os.fspath(path)} is drawn from its rates as they stand; a run could not resume it ({damage})"
        )
    return [], curves
