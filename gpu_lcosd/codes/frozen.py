"""A polar code's frozen set, from a list, a text or a file."""

import io
import os
import re
from collections.abc import Iterable
from itertools import dropwhile
from typing import Any

from .._util.errors import InputError, about, check_integer, file_errors, notify
from .._util.limits import MAX_LENGTH
from ..io.arrays import container, npy_variable
from ..io.text import COMMENT, as_text

FrozenLike = Iterable[int] | str | os.PathLike[str]
MAX_FILE_BYTES = 1 << 20
# An order of reliability may be for a longer code.
LONGEST_ORDER = 64 * MAX_LENGTH
_AFF3CT_HEADER = re.compile(r"\s*[0-9]+\s+(awgn|bec|bsc)\s+\S+", re.IGNORECASE)
# What Python, NumPy and PyTorch print around their numbers.
_WRAPPING = re.compile(r",\s*dtype=[\w.]+|[A-Za-z][\w.]*\(|[\[\]{}()\"']")
_CELL = re.compile(r"[^\s,;]+")
_NUMBER = re.compile(r"[+-]?[0-9]{1,9}(\.[0-9]{0,30})?(e\+?[0-9]{1,2})?", re.IGNORECASE)


def frozen_set(given: FrozenLike, n: int, count: int) -> list[int]:
    """The `count` frozen indices, from 0 and ascending.

    Whatever the channel, index 0 is the least reliable and n - 1 the most. That tells the readings apart.
    """
    values = _values(given, n)
    if len(values) == n and set(values) <= {0, 1}:
        return _from_mask(values, count)
    if len(values) >= n and len(values).bit_count() == 1 and _is_an_order(values):
        return _from_order(values, n, count)
    return _from_indices(values, n, count)


def _from_mask(mask: list[int], count: int) -> list[int]:
    ones, zeros = ([index for index, bit in enumerate(mask) if bit == value] for value in (1, 0))
    if len(zeros) == count and (len(ones) != count or (mask[0], mask[-1]) == (0, 1)):
        notify("the mask is read as having its ones on the information set, so its zeros are frozen")
        return _checked(zeros, len(mask))
    if len(ones) != count:
        raise InputError(
            f"the mask must freeze {count} of {len(mask)} indices, but it has {len(ones)} ones"
            f" and {len(zeros)} zeros"
        )
    return _checked(ones, len(mask))


def _is_an_order(values: list[int]) -> bool:
    return min(values) in (0, 1) and sorted(values) == list(range(min(values), min(values) + len(values)))


def _from_order(order: list[int], n: int, count: int) -> list[int]:
    first = min(order)
    if first:
        notify("the order of reliability counts from 1, so 1 is taken off each index")
    if len(order) > n:
        notify(f"the order of reliability is for length {len(order)}, so its indices below {n} are used")
    order = [index - first for index in order if index - first < n]
    if order.index(0) < order.index(n - 1):
        notify("the order is read as having the least reliable index first")
        return _checked(order[:count], n)
    return _checked(order[n - count :], n)


def _from_indices(values: list[int], n: int, count: int) -> list[int]:
    for value in values:
        if not 0 <= value < n:
            hint = "; they may count from 1, and be the information set" * (value == n and 0 not in values)
            raise InputError(f"each of the frozen indices must be between 0 and {n - 1}, got {value}{hint}")
    distinct = set(values)
    if len(distinct) == len(values) == count:
        return _checked(values, n)
    if len(distinct) == len(values) == n - count and n - 1 in distinct and 0 not in distinct:
        notify(f"the {len(values)} indices are read as the information set, so the other {count} are frozen")
        return sorted(set(range(n)) - distinct)
    raise InputError(
        f"there must be {count} different frozen indices, got {len(values)} with {len(distinct)} values;"
        f" a mask or an order of reliability has {n} entries"
    )


def _checked(frozen: list[int], n: int) -> list[int]:
    """Any set makes a code, so an odd one is used as it is."""
    if frozen and 0 not in frozen:
        guess = "it looks like the information set" if n - 1 in frozen else "its indices may count from 1"
        notify(f"the frozen set leaves out index 0, which gives the code a word of weight 1; {guess}")
    elif n - 1 in frozen:
        notify(f"the frozen set holds index {n - 1}, the most reliable of all; is that meant?")
    return sorted(frozen)


def _values(given: Any, n: int) -> list[int]:
    if isinstance(given, os.PathLike) or (isinstance(given, str) and _is_a_path(given)):
        path = os.fspath(given)
        with file_errors(path, "read"), open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        with about(path):
            return _of_file(data, n)
    if isinstance(given, str):
        return _of_text(given, n)
    if not isinstance(given, Iterable):
        raise InputError(f"the frozen indices must be a list of numbers, a text or a path, got {given!r}")
    if hasattr(given, "reshape") and sum(size > 1 for size in getattr(given, "shape", ())) <= 1:
        given = given.reshape(-1)
    values = [each.item() if getattr(each, "shape", None) == () else each for each in given]
    return [
        int(value) if isinstance(value, bool) else check_integer("each frozen index", value, -(2**63), 2**63)
        for value in values
    ]


def _is_a_path(text: str) -> bool:
    return os.path.exists(text) or bool(re.fullmatch(r"[^\s,]*(/[^\s,]*|\.[A-Za-z]{1,4})", text))


def _of_file(data: bytes, n: int) -> list[int]:
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"it is over {MAX_FILE_BYTES >> 20} MB, too large for a frozen set")
    if container(data) == "npy":
        return _values(npy_variable(lambda: io.BytesIO(data)).load(), n)
    lines = [
        COMMENT.sub("", line) for line in as_text(data, " or .npy; save it as one of those").splitlines()
    ]
    text = "\n".join(lines)
    if header := _AFF3CT_HEADER.match(text):
        return _of_text(text[header.end() :], n)
    return _of_text("\n".join(dropwhile(_is_a_title, lines)), n)


def _is_a_title(line: str) -> bool:
    """A blank line, or one that starts with a word and is not mostly numbers."""
    cells = _CELL.findall(line)
    starts_with_a_word = re.fullmatch(r"[\s\"']*(?!true|false)[^\W\d][^=(\[{]*", line, re.IGNORECASE)
    numbers = sum(_NUMBER.fullmatch(cell) is not None for cell in cells)
    return not cells or (starts_with_a_word is not None and 2 * numbers <= len(cells))


def _of_text(text: str, n: int) -> list[int]:
    cells = _CELL.findall(_WRAPPING.sub(" ", re.sub(r"^\s*[A-Za-z_]\w*\s*=", "", text)))
    if len(cells) == 1 and len(cells[0]) == n and not cells[0].strip("01"):
        return list(map(int, cells[0]))
    values: list[int] = []
    for cell in cells:
        values += _of_range(cell) if ":" in cell else [_of_cell(cell)]
        if len(values) > LONGEST_ORDER:
            raise InputError(f"the frozen set has over {LONGEST_ORDER:,} values")
    return values


def _of_range(cell: str) -> range:
    parts = [_of_cell(part) for part in cell.split(":")]
    start, step, stop = (parts[0], 1, parts[1]) if len(parts) == 2 else parts[:3]
    if len(parts) > 3 or step == 0 or not 0 <= (stop - start) // step <= LONGEST_ORDER:
        raise InputError(f"a range of frozen indices is start:stop or start:step:stop, got {cell!r}")
    return range(start, stop + (1 if step > 0 else -1), step)


def _of_cell(cell: str) -> int:
    if cell.lower() in ("false", "true"):
        return int(cell.lower() == "true")
    if power := re.fullmatch(r"([0-9]{1,4})(?:\^|\*\*)([0-9]{1,2})", cell):
        return int(power[1]) ** int(power[2])
    if _NUMBER.fullmatch(cell) and float(cell) % 1 == 0:
        return int(float(cell))
    raise InputError(f"the frozen set must be a file, or hold whole numbers; got {cell[:40]!r}")
