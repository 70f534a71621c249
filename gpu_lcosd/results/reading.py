"""Reading a results file."""

import os

from ..errors import InputError
from ..storage.atomic import PathLike, file_errors
from ..storage.sniff import HEAD_BYTES, text_encoding
from .point import Point, longest_runs
from .table import Extras, parse_csv


def read_content(path: PathLike) -> bytes:
    with file_errors(path, "read"), open(path, "rb") as file:
        head = file.read(HEAD_BYTES)
        if not text_encoding(head):
            raise InputError(f"{os.fspath(path)}: it is not a results file of lcosd: it is not text")
        return head + file.read()


def parse_rows(data: bytes, path: PathLike, will_save: bool) -> list[tuple[Point, Extras]]:
    try:
        return parse_csv(data.decode(text_encoding(data[:HEAD_BYTES]) or "utf-8"), will_save) if data else []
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
    rows = [row for path in paths for row in parse_rows(read_content(path), path, will_save=False)]
    return longest_runs(point for point, _ in rows)
