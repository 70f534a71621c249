"""NIST's MatrixMarket exchange format."""

import numpy as np

from ..gf2 import Bits
from .alist import check_header
from .request import Request
from .rows import LineError, Row


def parse_matrix_market(banner: str, rows: list[Row], request: Request) -> Bits:
    words = banner.lower().split()[1:]
    allowed = (
        ["matrix"],
        ["coordinate", "array"],
        ["pattern", "integer", "unsigned-integer", "real", "double"],
        ["general", "symmetric"],
    )
    if len(words) != 4 or not all(word in choices for word, choices in zip(words, allowed, strict=True)):
        raise LineError(1, f"only real general or symmetric matrices are read, got {' '.join(words)[:60]!r}")
    listed, symmetric = words[1] == "coordinate", words[3] == "symmetric"
    if len(rows[0].cells) != 2 + listed:
        raise LineError(rows[0].line, f"the size line must have {2 + listed} numbers")
    height, width, *declared = rows[0].integers()
    check_header(rows[0], height, width, request)
    if symmetric and height != width:
        raise LineError(rows[0].line, "a symmetric matrix must be square")
    count = declared[0] if listed else height * (height + 1) // 2 if symmetric else height * width
    if len(rows) - 1 != count:
        raise LineError(
            rows[-1].line, f"the file has {len(rows) - 1} entries, but its header needs {count:.9g}"
        )

    matrix, seen = np.zeros((height, width), np.uint8), set()
    places = ([i + 1, j + 1] for j in range(width) for i in range(j if symmetric else 0, height))
    for row in rows[1:]:
        entry = ([] if listed else next(places)) + row.integers() + [1] * (words[2] == "pattern")
        if len(entry) != 3 or not (1 <= entry[0] <= height and 1 <= entry[1] <= width):
            raise LineError(row.line, f"this is no entry of a {height} x {width} matrix")
        i, j, value = entry
        if value not in (0, 1):
            raise LineError(row.line, f"a matrix must hold only 0 and 1, got {value:.9g}")
        if (i, j) in seen:
            raise LineError(row.line, f"entry ({i}, {j}) is given twice")
        seen.add((i, j))
        matrix[i - 1, j - 1] = value
        if symmetric:
            matrix[j - 1, i - 1] = value
    return matrix
