"""A run's points, and the results file as their checkpoint."""

import errno
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from operator import attrgetter
from typing import Any

from .._util.errors import FileError, InputError, PathLike, notify
from ..io.files import replacing, sole_writer, turn_at
from .migrations import earlier_identities
from .point import COLUMNS, IDENTITY, Identity, Point, is_further, set_apart
from .reading import parse_rows, read_content
from .table import Extras, format_line, format_row

SAVE_PERIOD = 1.0
# A huge file is saved less often, so that saving takes no more than this share of the time.
SAVING_SHARE = 0.05
# A run ends once its saves have failed for this share of its age, within these bounds in seconds.
PATIENCE_SHARE, LEAST_PATIENCE, MOST_PATIENCE = 0.1, 20.0, 3600.0


class Results:
    """The points so far, by identity."""

    def __init__(self) -> None:
        self._points: dict[Identity, Point] = {}

    def find(self, wanted: dict[str, Any]) -> Point | None:
        """The row with these values in the columns of its identity."""
        return self._points.get(tuple(wanted[name] for name in IDENTITY))

    def matching(self, wanted: dict[str, Any]) -> list[Point]:
        """The rows with these values in some of their columns."""
        values = attrgetter(*wanted)
        return [point for point in self._points.values() if values(point) == tuple(wanted.values())]

    def has_earlier_row(self, point: Point) -> bool:
        return any(identity in self._points for identity in earlier_identities(point))

    def record(self, point: Point) -> None:
        if point.frames > 0:
            self._points[point.identity] = point


class SavedResults(Results):
    """They are saved about once a second. Each save first takes in what anyone else has saved."""

    def __init__(self, path: PathLike) -> None:
        super().__init__()
        self._path, self._opened_at = path, time.monotonic()
        self._extras: dict[Identity, Extras] = {}
        self._added: list[str] = []  # the user's own columns
        self._lines: dict[Identity, str] = {}  # of the rows that have not changed since the last save
        self._known = b""  # the file as it was last read or written
        self._has_recorded = self._unsaved = self._has_warned = False
        self._save_at = self._opened_at + SAVE_PERIOD
        self._failing_since: float | None = None
        self._take_in_changes()
        try:
            self._rehearse_save()  # fails now, rather than after work that cannot be kept
        except FileError as error:
            if error.number not in (errno.EBUSY, errno.EXDEV):
                raise
            hint = "each save replaces the file, so if it is a mount of its own, mount its folder instead"
            raise FileError(f"{error}; {hint}") from error

    def record(self, point: Point) -> None:
        kept = self._points.get(point.identity)
        # Another run may have taken the same point further.
        if point.frames and not (kept and is_further(kept, point)):
            self._points[point.identity] = point
            self._lines.pop(point.identity, None)
            self._unsaved = self._has_recorded = True
        if self._unsaved and time.monotonic() >= self._save_at:
            self._checkpoint()

    def close(self) -> None:
        if not self._has_recorded:
            return
        try:
            self._save()
        except InputError as error:
            raise FileError(f"{error}{self._rescue()}") from error

    def _checkpoint(self) -> None:
        self._format_new_rows()  # once for each row, so it is no part of what a save costs
        start = time.process_time()
        try:
            self._save()
        except InputError as error:
            if self._failing_since is None:
                self._failing_since = time.monotonic()
                notify(f"{error}; the run goes on, and will try to save again")
            elif self._is_out_of_patience(self._failing_since):
                raise
        else:
            self._failing_since = None
        self._save_at = time.monotonic() + max(SAVE_PERIOD, (time.process_time() - start) / SAVING_SHARE)

    def _is_out_of_patience(self, failing_since: float) -> bool:
        patience = min(max(PATIENCE_SHARE * (failing_since - self._opened_at), LEAST_PATIENCE), MOST_PATIENCE)
        return time.monotonic() >= failing_since + patience

    def _save(self) -> None:
        with turn_at(self._path):
            has_changed = self._take_in_changes()
            if self._unsaved or has_changed:
                self._unsaved, data = True, self._as_bytes()
                with replacing(self._path) as file:
                    file.write(data)
                self._known, self._unsaved = data, False
        if has_changed and not self._has_warned:
            self._has_warned = True
            notify(
                f"something else has written to {os.fspath(self._path)}; its rows are kept beside this run's"
            )

    def _rehearse_save(self) -> None:
        with turn_at(self._path):
            if (data := self._current()) is not None:
                with replacing(self._path) as file:
                    file.write(data)

    def _current(self) -> bytes | None:
        """None only if the file is surely not there."""
        try:
            return read_content(self._path)
        except FileError as error:
            if error.number == errno.ENOENT:
                return None
            raise

    def _take_in_changes(self) -> bool:
        """The content is compared, since a network file system caches a file's size and time."""
        if (data := self._current() or b"") == self._known:
            return False
        for row, extras in parse_rows(data, self._path, will_save=True):
            point = set_apart(row, self._points)
            kept = self._points.get(point.identity)
            if kept is None or is_further(point, kept):
                self._points[point.identity] = point
            self._extras[point.identity] = self._extras.get(point.identity, {}) | extras
            self._added += [name for name in extras if name not in self._added]
        self._known, self._lines = data, {}
        return True

    def _format_new_rows(self) -> None:
        for identity in self._points.keys() - self._lines.keys():
            extras = self._extras.get(identity, {})
            cells = [extras.get(name, "") for name in self._added]
            self._lines[identity] = format_row(self._points[identity], cells)

    def _as_bytes(self) -> bytes:
        self._format_new_rows()
        rows = "".join(self._lines[identity] for identity in self._points)
        return (format_line([*COLUMNS, *self._added]) + rows).encode()

    def _rescue(self) -> str:
        """Saves the rows wherever it can, and says where."""
        folder, name = os.path.split(os.path.realpath(self._path))
        for place in folder, None:
            with suppress(OSError):
                descriptor, copy = tempfile.mkstemp(".csv", f"{name}-rescued-", place)
                try:
                    with os.fdopen(descriptor, "wb") as file:
                        file.write(self._as_bytes())
                except OSError:
                    os.unlink(copy)
                    raise
                return f"; the rows are in {copy}, from which --out resumes"
        return ""


@contextmanager
def open_results(path: PathLike | None) -> Iterator[Results]:
    if path is None:
        yield Results()
        return
    with sole_writer(path):
        results = SavedResults(path)
        try:
            yield results
        finally:
            results.close()
