"""The results file, which is also the checkpoint."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import InputError
from ..storage.atomic import PathLike, file_errors, replacing
from ..storage.lock import sole_writer
from ..storage.sniff import HEAD_BYTES, text_encoding
from .point import COLUMNS, IDENTITY, Identity, Point, longest_runs
from .table import Extras, format_line, format_row, parse_csv

SAVE_PERIOD = 1.0
# A huge file is saved less often, so that saving takes no more than this share of the time.
SAVING_SHARE = 0.05


def _read_rows(path: PathLike, will_save: bool) -> list[tuple[Point, Extras]]:
    with file_errors(path, "read"), open(path, "rb") as file:
        head = file.read(HEAD_BYTES)
        if not (encoding := text_encoding(head)):
            raise InputError(f"{os.fspath(path)}: it is not a results file of lcosd: it is not text")
        data = head + file.read()
    try:
        return parse_csv(data.decode(encoding), will_save) if data else []
    except UnicodeDecodeError:
        raise InputError(f"{os.fspath(path)}: it is not UTF-8; save it again as CSV UTF-8") from None
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def read_results(*paths: PathLike) -> list[Point]:
    """Read results files, of this format version or any earlier one.

    Args:
        *paths: Files that `simulate(out=...)` wrote.

    Returns:
        Their points, in order. Of several runs over the same noise, only the longest is kept.

    Raises:
        InputError: A file cannot be read, is no results file, or has a damaged row.

    Example:
        >>> from gpu_lcosd import simulate
        >>> _ = simulate("hamming-7-4", [0, 1], errors=10, out="run.csv", backend="cpu")
        >>> [(point.ebn0_db, point.frame_errors) for point in read_results("run.csv")]
        [(0.0, 10), (1.0, 10)]
    """
    return longest_runs([point for path in paths for point, _ in _read_rows(path, will_save=False)])


class Results:
    """The points so far, by identity. With a path, they are saved there about once a second."""

    def __init__(self, path: PathLike | None = None) -> None:
        rows = _read_rows(path, will_save=True) if path is not None and os.path.isfile(path) else []
        self._path, self._save_at, self._changed = path, time.monotonic() + SAVE_PERIOD, False
        self._points = {point.identity: point for point in longest_runs([point for point, _ in rows])}
        self._extras = {point.identity: extras for point, extras in rows}
        self._added = list(dict.fromkeys(name for _, extras in rows for name in extras))
        self._lines: dict[Identity, str] = {}  # of the rows that have not changed since the last save

    def find(self, wanted: dict[str, Any]) -> Point | None:
        """The row with these values in the columns of its identity."""
        return self._points.get(tuple(wanted[name] for name in IDENTITY))

    def record(self, point: Point) -> None:
        if point.frames > 0:
            self._points[point.identity], self._changed = point, True
            self._lines.pop(point.identity, None)
        if time.monotonic() >= self._save_at:
            self.save()

    def save(self) -> None:
        took = 0.0
        if self._path is not None and self._changed:
            for identity in self._points.keys() - self._lines.keys():
                extras = self._extras.get(identity, {})
                self._lines[identity] = format_row(
                    self._points[identity], [extras.get(name, "") for name in self._added]
                )
            start = time.process_time()
            with replacing(self._path, temporary_suffix="saving") as file:
                file.write(format_line([*COLUMNS, *self._added]).encode())
                file.write("".join(self._lines[identity] for identity in self._points).encode())
            took = time.process_time() - start
        self._save_at, self._changed = time.monotonic() + max(SAVE_PERIOD, took / SAVING_SHARE), False


@contextmanager
def open_results(path: PathLike | None) -> Iterator[Results]:
    if path is None:
        yield Results()
        return
    with sole_writer(path):
        results = Results(path)
        try:
            yield results
        finally:
            results.save()
