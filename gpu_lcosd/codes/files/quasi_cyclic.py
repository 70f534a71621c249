"""AFF3CT's .qc: "columns rows Z", the base matrix of shifts, and perhaps a puncture pattern."""

from ..gf2 import Bits, expand_circulants
from .alist import check_header
from .rows import LineError, Row


def parse_quasi_cyclic(rows: list[Row]) -> Bits:
    width, height, size = rows[0].integers()
    check_header(rows[0], height * max(size, 0), width * max(size, 0))
    if len(rows) <= height:
        raise LineError(rows[-1].line, f"the file ends after {len(rows) - 1} of its {height} rows of shifts")
    for row in rows[1:]:
        if len(row.cells) != width:
            raise LineError(row.line, f"this row has {len(row.cells)} entries, but the header says {width}")
        if min(row.integers()) < -1:
            raise LineError(row.line, f"a shift must be -1 or more, got {min(row.integers()):.9g}")
    for extra, row in enumerate(rows[1 + height :]):
        if extra or not set(row.integers()) <= {0, 1}:
            raise LineError(row.line, f"the header says {height} rows of shifts, but more follow")
        if 0 in row.integers():
            raise LineError(
                row.line,
                "this puncture pattern is not applied; delete the line to use the whole code,"
                " which Code.puncture can then cut",
            )
    shifts = [
        [shift % size if shift >= 0 else -1 for shift in row.integers()] for row in rows[1 : 1 + height]
    ]
    return expand_circulants(shifts, size)
