"""Telling what a file is from its first bytes, since extensions mislead."""

import codecs
import re

from ..errors import InputError

HEAD_BYTES = 4096
NPY_MAGIC = b"\x93NUMPY"
# What starts a comment in a file of numbers. A spreadsheet's #N/A is a damaged cell, not a comment.
COMMENT = re.compile(r"(#(?!DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#*[,;\t][-+0-9])|%|//|```).*")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f\x7f]")
_UNSUPPORTED = (
    (b"MATLAB 7.3", "MATLAB v7.3 files are HDF5, which is not read; save it again with save(..., '-v7')"),
    (b"\x89HDF\r\n", "HDF5 files are not read; export the array to .npy"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1", "Excel workbooks are not read; save the sheet as CSV"),
    (b"\x1f\x8b\x08\x00", "it is compressed; unpack it with gunzip first"),
    (b"\x1f\x8b\x08\x08", "it is compressed; unpack it with gunzip first"),
)


def text_encoding(head: bytes) -> str | None:
    """How to decode a file that starts like this, or None if it is not text.

    Bytes of a legacy code page can only be in titles and comments, so UTF-8 with replacement serves.
    """
    marked = [encoding for mark, encoding in _MARKS if head.startswith(mark)]
    for encoding in marked[:1] or ["utf-8", "utf-16-le", "utf-16-be"]:
        text = head[: len(head) // 4 * 4 or None].decode(encoding, errors="replace").rstrip("\ufffd")
        plain = sum(character.isascii() for character in text)
        if (
            not _CONTROL.search(text)
            and plain >= len(text) * (0.5 if marked else 0.7)
            and (text or marked or not head)
        ):
            return encoding
    return None


def readable(name: str) -> str:
    """A file's name may hold bytes that are not UTF-8, which cannot be printed or drawn as they are."""
    try:
        return name.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")
    except UnicodeEncodeError:
        return name.encode("utf-8", "backslashreplace").decode("utf-8")


def numbers_columns(cells: list[str], start: int) -> bool:
    """Whether a row counts up from `start`, as a header of column numbers does."""
    return all(cell == str(number) for number, cell in enumerate(cells, start))


def container(head: bytes) -> str | None:
    """The format that the signature names: "npy", "npz" or "mat". None if there is no signature."""
    for signature, reason in _UNSUPPORTED:
        if head.startswith(signature):
            raise InputError(reason)
    if head.startswith(NPY_MAGIC):
        return "npy"
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "npz"
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return "mat"
    return None
