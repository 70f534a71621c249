"""A line of indices for each check, or for each bit. FT8's matrix is published like this."""

from itertools import pairwise

import numpy as np

from ..._util.errors import InputError
from .request import Found, Request

Lists = list[list[int]]


def look_like_index_lists(lines: Lists) -> bool:
    """No index twice in a line, but for padding at its end."""
    lists = [_unpadded(_unpadded(line, -1), 0) for line in lines]
    return (
        len(lines) > 1
        and max(max(line, default=0) for line in lines) > 1
        and all(len(set(ones)) == len(ones) and min(ones, default=0) >= 0 for ones in lists)
    )


def parse_index_lists(lines: Lists, request: Request) -> Found:
    """As written, the matrix has a row for each line."""
    lines = lines[1:] if _gives_the_size(lines[0], lines[1:]) else lines
    first = _first_index(lines)
    lists = [_unpadded(line, first - 1) for line in lines]
    used = {index for ones in lists for index in ones}
    if any(len(set(ones)) < len(ones) for ones in lists):
        raise _refusal("a line has an index twice")
    # A gap would be a bit with no check or a check with no bit, so it is more likely some other table.
    if max(used) - first >= len(used):
        missing = next(index for index in range(first, max(used)) if index not in used)
        raise _refusal(f"no line has the index {missing}, though they go up to {max(used):.15g}")
    if request.transposed is None and len(lines) == len(used):
        raise _refusal(
            "its matrix is square; if each line is a bit, give --transposed, or else --not-transposed"
        )
    by_column = len(lines) > len(used) if request.transposed is None else request.transposed
    if not by_column and len(lists[0]) == 1:
        raise _refusal("the first has one number, which may be no check; remove it if it is none")
    Request(transposed=by_column).check_size(len(lines), len(used))
    matrix = np.zeros((len(lines), len(used)), np.uint8)
    for row, ones in zip(matrix, lists, strict=True):
        row[np.array(ones, int) - first] = 1
    return Found(matrix, f"lists of indices from {first}", transposed=by_column)


def _gives_the_size(line: list[int], rest: Lists) -> bool:
    """A line that is out of order among ascending ones may have more numbers after the size."""
    largest = max(map(max, rest))
    sizes = [[len(rest)], *(sorted([len(rest), indices]) for indices in (largest, largest + 1))]
    if len(rest) > 1 and sorted(line) in sizes:
        return True
    if len(rest) < 3 or _ascends(line) or not all(map(_ascends, rest)):
        return False
    if sorted(line[:2]) not in sizes and line[0] >= largest:
        raise _refusal("the first alone does not ascend; sort it, or remove it if it holds sizes")
    return sorted(line[:2]) in sizes


def _ascends(line: list[int]) -> bool:
    return all(a < b for a, b in pairwise(_unpadded(_unpadded(line, -1), 0)))


def _unpadded(line: list[int], padding: int) -> list[int]:
    end = len(line)
    while end and line[end - 1] == padding:
        end -= 1
    return line[:end]


def _first_index(lines: Lists) -> int:
    """A 0 is an index, unless it fills short lines up to the length of the others."""
    if any(-1 in line or 0 in _unpadded(line, 0) for line in lines):
        return 0
    padded = [_unpadded(line, 0) for line in lines if line[-1] == 0]
    if not padded or any(line[-2:] == [0, 0] for line in lines):
        return 1
    if len(set(map(len, lines))) > 1:
        return 0
    if all(map(_ascends, lines)) and max(map(len, padded)) > 1:
        return 1
    raise _refusal("its zeros could be indices or padding; put each line in ascending order")


def _refusal(cause: str) -> InputError:
    return InputError(
        f"it looks like lists of indices, a line for each check or bit, but {cause};"
        " if it is a base matrix of shifts, give the lifting size with --lift"
    )
