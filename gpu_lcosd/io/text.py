"""What the readers of text share."""

import re

import webencodings

from .._util.errors import InputError

# What starts a comment in a file of numbers. A spreadsheet's #N/A is a damaged cell, not a comment.
COMMENT = re.compile(r"(#(?!DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#*[,;\t][-+0-9])|%|//|```).*")
HEAD_BYTES = 4096
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f\x7f]")


def as_text(data: bytes, remedy: str, errors: str = "replace") -> str:
    """UTF-8, or what a byte-order mark names. The `remedy` is for a file that is not text."""
    if _CONTROL.search(webencodings.decode(data[:HEAD_BYTES], "utf-8")[0]):
        raise InputError(f"it is not text{remedy}")
    return webencodings.decode(data, "utf-8", errors)[0]


def readable(name: str) -> str:
    """A file's name may hold bytes that are not UTF-8, which cannot be printed or drawn as they are."""
    try:
        return name.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")
    except UnicodeEncodeError:
        return name.encode("utf-8", "backslashreplace").decode("utf-8")


def numbers_columns(cells: list[str], start: int) -> bool:
    """Whether a row counts up from `start`, as a header of column numbers does."""
    return all(cell == str(number) for number, cell in enumerate(cells, start))
