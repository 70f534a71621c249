"""A base matrix of shifts, alone or in AFF3CT's .qc: "columns rows Z", the shifts, and any puncturing."""

from dataclasses import replace

from ..._util.errors import InputError, notify
from ..gf2 import Bits, expand_circulants
from .alist import check_header
from .request import Found, Request
from .rows import DASHES, LineError, Row


def parse_quasi_cyclic(rows: list[Row]) -> Found:
    width, height, size = rows[0].integers()
    check_header(
        rows[0], height * max(size, 0), width * max(size, 0), Request(), "as the header of a .qc file, "
    )
    if len(rows) <= height:
        raise LineError(rows[-1].line, f"the file ends after {len(rows) - 1} of its {height} rows of shifts")
    for row in rows[1:]:
        _check_row(row, width, "the header says")
    for extra, row in enumerate(rows[1 + height :]):
        if extra or not set(row.integers()) <= {0, 1}:
            raise LineError(row.line, f"the header says {height} rows of shifts, but more follow")
    is_sent = rows[-1].integers() if len(rows) > 1 + height else [1] * width
    punctured = tuple(bit for bit in range(width * size) if not is_sent[bit // size])
    return Found(_expanded([row.integers() for row in rows[1 : 1 + height]], size), "qc", punctured=punctured)


def parse_base_matrix(rows: list[Row], size: int, request: Request) -> Found:
    if len(rows) > 1 and len(rows[0].cells) == 3 != len(rows[1].cells):
        if (own := rows[0].integers()[2]) != size:
            raise LineError(
                rows[0].line, f"the header has the lifting size {own:.15g}, not {size}; leave out --lift"
            )
        return parse_quasi_cyclic(rows)
    rows = [replace(row, cells=["-1" if cell in DASHES else cell for cell in row.cells]) for row in rows]
    for row in rows:
        _check_row(row, len(rows[0].cells), f"line {rows[0].line} has")
    return lift_base_matrix([row.integers() for row in rows], size, request)


def lift_base_matrix(shifts: list[list[int]], size: int, request: Request) -> Found:
    request.check_size(len(shifts) * size, len(shifts[0]) * size)
    values = {shift for row in shifts for shift in row}
    if min(values) < -1:
        raise InputError(f"a shift must be -1 or more, got {min(values):.9g}")
    if max(values) >= size:
        notify(
            f"shifts of up to {max(values):.9g} are taken modulo {size}, as 5G NR does;"
            " 802.16e scales them instead"
        )
    elif values == {0, 1}:
        notify("the base matrix has only 0 and 1, which are taken as shifts; a zero block is -1")
    return Found(_expanded(shifts, size), f"base matrix, lifted by {size}")


def _check_row(row: Row, width: int, authority: str) -> None:
    if len(row.cells) != width:
        raise LineError(row.line, f"this row has {len(row.cells)} entries, but {authority} {width:.15g}")
    if min(row.integers()) < -1:
        raise LineError(row.line, f"a shift must be -1 or more, got {min(row.integers()):.9g}")


def _expanded(shifts: list[list[int]], size: int) -> Bits:
    return expand_circulants([[shift % size if shift >= 0 else -1 for shift in row] for row in shifts], size)
