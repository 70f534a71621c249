"""NIST's MatrixMarket exchange format."""

import io

from ..._util.errors import InputError
from ...io.arrays import library_errors
from ..bits import as_matrix
from ..gf2 import Bits
from .request import Request
from .rows import Row


def parse_matrix_market(banner: str, rows: list[Row], request: Request) -> Bits:
    """SciPy gets only whole numbers, since it cuts 1.5 short to 1, and can crash on other characters."""
    from scipy.io import mminfo, mmread

    head = " ".join(["%%MatrixMarket", *banner.lower().split()[1:]])
    text = "".join(f"{line}\n" for line in [head, *(" ".join(map(str, row.integers())) for row in rows)])
    with library_errors("the MatrixMarket file"):
        height, width, entries, *_ = mminfo(io.StringIO(text))
        request.check_size(height, width)
        if entries > height * width:
            raise InputError(f"a {height} x {width} matrix cannot have {entries} entries")
        matrix = mmread(io.StringIO(text))
    return as_matrix(matrix.T, "the matrix").T if request.transposed else as_matrix(matrix, "the matrix")
