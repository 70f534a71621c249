"""Frames as text or CSV: one a line, or one value a line."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import webencodings
from numpy.typing import NDArray

from ..._util.errors import InputError, notify
from ..text import COMMENT, numbers_columns

CHUNK_VALUES = 1 << 19
MAX_LINE = 1 << 24
BLOCK_BYTES = 1 << 16
_ONE_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+([eE][+-]?\d+)?")
_COMPLEX = re.compile(r"[0-9.][ij](?!\w)")
_INDEX_NAMES = ("", "frame", "frames", "frame_id", "frame_index", "index", "idx", "id", "row")
_SPELLINGS = str.maketrans({"\u2212": "-", "\ufeff": None, "\x1a": None, "[": None, "]": None, "\xa0": " "})


def _cells(line: str, width: int | None) -> list[str]:
    """A comma is a decimal mark whenever something else parts the cells."""
    line = line.rstrip(";, \t")
    if '"' in line:
        delimiter = next((mark for mark in ";\t" if mark in line), "," if re.search('",|,"', line) else " ")
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    elif ";" in line:
        cells = line.split(";")
    elif (
        "," in line
        and not re.search(r"[^,\s]\s+[^,\s]", line)
        and (width == 2 or not _ONE_DECIMAL_COMMA.fullmatch(line))
    ):
        return line.split(",")
    else:
        cells = line.split("\t") if re.search(r"\S\t\t+\S", line) and " " not in line else line.split()
    # Beside a decimal point, a comma would be a thousands mark. That is left to fail as no number.
    return cells if "." in line else [cell.replace(",", ".") for cell in cells]


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return "_" not in cell


def has_line_of_numbers(text: str) -> bool:
    """Whether it holds a whole line that is more than a comment or a header."""
    return any(re.search(r"\d", COMMENT.sub("", line)) for line in re.split("[\r\n]", text)[:-1])


def text_lines(next_bytes: Callable[[int], bytes | bytearray]) -> Iterator[str | None]:
    """None marks a pause in the input. The last line may be too long, and is then cut."""
    decoder = io.IncrementalNewlineDecoder(webencodings.IncrementalDecoder("utf-8"), translate=True)
    rest = ""
    while len(rest) < MAX_LINE and (block := next_bytes(BLOCK_BYTES)):
        *lines, unfinished = decoder.decode(bytes(block)).split("\n")
        if lines:
            lines[0], rest = rest + lines[0], ""
        rest += unfinished
        yield from lines
        if len(block) < BLOCK_BYTES:
            yield None
    yield from (rest + decoder.decode(b"", final=True)).split("\n")


def text_rows(
    lines: Iterable[str | None], n: int | None, are_bits: bool
) -> Iterator[tuple[int, NDArray[np.float64] | None]]:
    """Each line of numbers, with its line number, or None for a pause. All have the same length."""
    width, has_index, is_numbered, number = None, False, False, 0
    next_frame = None  # where only their count shows that the first cells number the frames
    for line in lines:
        if line is None:
            yield number, None
            continue
        number += 1
        if len(line) >= MAX_LINE:
            raise InputError(
                f"line {number}: it is over {MAX_LINE >> 20} MB long; put each frame on its own line"
            )
        if not line.isascii() or "[" in line or "]" in line or "\x1a" in line:
            line = line.translate(_SPELLINGS)
        if any(mark in line for mark in "#%/`") and (comment := COMMENT.search(line)):
            # Directly after a number, as in 50%, the mark belongs to a cell that is no number.
            line = line if line[: comment.start()][-1:].isdigit() else line[: comment.start()]
        if not (line := line.strip()).strip(';,"\t '):
            continue
        try:
            cells = _cells(line, n)
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        if are_bits and len(cells) == 1 and not cells[0].strip("01"):
            cells = list(cells[0])
        if width is None:
            _refuse_other_values(number, cells, n)
        if width is None and (labels := _labels(cells, n)) is not None:
            has_index = _starts_with_index(cells, n)
            if labels:
                notify(f"line {number} numbers the columns, and is skipped as a header")
            continue
        if width is None and not has_index and _starts_with_a_frame_number(cells, n):
            has_index, next_frame = True, float(cells[0])
            notify(f"line {number} has n + 1 values, so the first of each line is taken for a frame's number")
        if next_frame is not None:
            if not _is_number(cells[0]) or float(cells[0]) != next_frame:
                raise InputError(
                    f"line {number}: it has {len(cells)} values, but a frame has n = {n},"
                    f" and {cells[0][:20]!r} is not the next frame's number"
                )
            next_frame += 1
        if is_numbered and not _is_number(cells[0]):
            raise InputError(
                f"line {number}: {cells[0][:20]!r} is no frame's number; remove any row of totals"
            )
        is_numbered = has_index and _is_number(cells[0])
        cells = cells[has_index:]
        try:
            values = np.array(cells, np.float64)
        except ValueError:
            wrong = next(cell for cell in cells if not _is_number(cell)).strip()
            raise InputError(
                f"line {number}: {f'{wrong[:20]!r} is not a number' if wrong else 'a cell is empty'}"
            ) from None
        if width not in (None, len(values)):
            raise InputError(f"line {number}: it has {len(values)} values, but earlier lines have {width}")
        width = len(values)
        yield number, values


def _refuse_other_values(number: int, cells: list[str], n: int | None) -> None:
    """For the first line of data."""
    if _COMPLEX.search(line := " ".join(cells)) and not re.search("[a-df-hk-z]", line, re.IGNORECASE):
        raise InputError(f"line {number}: the values are complex; save their real parts, or the LLRs")
    word = cells[0].strip()
    if len(cells) == 1 and not word.strip("01") and (len(word) >= 10 or (len(word) == n and len(word) >= 4)):
        raise InputError(f"line {number}: it looks like a word of hard bits; for those, add --values bits")


def _starts_with_index(header: list[str], n: int | None) -> bool:
    """pandas leaves the heading of its row numbers empty, unless they have a name."""
    name = header[0].strip().lower()
    return len(header) > 1 and name in _INDEX_NAMES and (not name or len(header) - 1 == n)


def _starts_with_a_frame_number(cells: list[str], n: int | None) -> bool:
    """0 or 1; or any whole number, if the LLRs are written otherwise."""
    first, *values = (cell.strip() for cell in cells)
    if len(values) != n or n == 1 or not all(map(_is_number, cells)):
        return False
    return float(first) in (0, 1) or (
        first.isdecimal() and not all(each.lstrip("+-").isdecimal() for each in values)
    )


def _labels(cells: list[str], n: int | None) -> bool | None:
    """None for a row of data. For a header, whether it could have passed for one."""
    named = [cell.strip() for cell in cells if cell.strip()]
    if cells[0].strip() and _starts_with_index(cells, n):
        return False
    # pandas numbers its columns from 0. A short run from 1 is more likely a frame typed by hand.
    if (len(named) > 3 and numbers_columns(named, 0)) or (len(named) > 8 and numbers_columns(named, 1)):
        return True
    numbers = sum(map(_is_number, cells))
    loose = sum(map(_is_number, re.split(r"[\s,]+", " ".join(cells))))
    # A frame with a damaged cell or two is no header, and neither is a damaged lone number.
    damaged = (n is not None and n > 1 and 2 * max(numbers, loose) > n) or (
        len(cells) == 1 and re.match(r"[+-]?\.?\d", named[0])
    )
    return None if numbers == len(cells) or damaged or numbers > 8 else False


def text_chunks(lines: Iterable[str | None], n: int, are_bits: bool) -> Iterator[NDArray[np.float64]]:
    rows: list[NDArray[np.float64]] = []
    held = count = last = 0
    header_hint = ""
    for number, values in text_rows(lines, n, are_bits):
        if values is not None:
            count, last = count + 1, number
            if count == 1 and values.tolist() == [0]:
                header_hint = f"; line {number} may be a header, as pandas writes 0 above a Series: remove it"
            # A whole series on one line is fine, but many long lines are frames of another code.
            if len(values) not in (1, n) and (len(values) % n or count > 1):
                hint = "; if each column is a frame, add --frames-in-columns" if count == 1 else ""
                raise InputError(f"line {number}: it has {len(values)} values, but a frame has n = {n}{hint}")
            rows.append(values)
            held += len(values)
        if held >= n and (values is None or held >= CHUNK_VALUES):
            whole, rest = np.split(np.concatenate(rows), [held - held % n])
            rows, held = [rest], len(rest)
            yield whole.reshape(-1, n)
    if held % n:
        hint = header_hint if held % n == 1 else ""
        raise InputError(f"line {last}: the file ends after {held % n} values of a frame of n = {n}{hint}")
    if count == 0:
        raise InputError("it holds no frames")
    if held:
        yield np.concatenate(rows).reshape(-1, n)
