"""Reading a results file."""

from .._util.errors import InputError, PathLike, about, file_errors
from ..io.text import HEAD_BYTES, as_text
from .point import Point, longest_runs
from .table import Extras, parse_csv

_NOT_OURS = ", so it is not a results file of lcosd"


def read_content(path: PathLike) -> bytes:
    """A large file of another kind is not read to its end."""
    with file_errors(path, "read"), open(path, "rb") as file, about(path):
        as_text(head := file.read(HEAD_BYTES), _NOT_OURS)
        return head + file.read()


def parse_rows(data: bytes, path: PathLike, will_save: bool) -> list[tuple[Point, Extras]]:
    with about(path):
        try:
            return parse_csv(as_text(data, _NOT_OURS, "strict"), will_save) if data else []
        except UnicodeDecodeError:
            raise InputError("it is not UTF-8; save it again as CSV UTF-8") from None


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
