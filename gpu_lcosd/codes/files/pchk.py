"""The .pchk files of Radford Neal's LDPC-codes, in little-endian words of 32 bits.

After a mark and the size, -r starts row r, a positive number is a column with a one, and 0 ends the file.
"""

import numpy as np

from ..._util.errors import InputError
from .request import Found, Request

PCHK_MARK, GEN_MARK = b"\x80P\0\0", b"\x80G\0\0"


def parse_pchk(data: bytes, request: Request) -> Found:
    if data.startswith(GEN_MARK):
        raise InputError("it is a .gen file of LDPC-codes, which is not read; name the code's .pchk file")
    words = np.frombuffer(data[: len(data) // 4 * 4], "<i4")[1:].astype(np.int64)
    if len(data) % 4 or len(words) < 3 or words[-1] != 0:
        raise InputError("the .pchk file is cut short")
    (height, width), entries = words[:2].tolist(), words[2:-1]
    request.check_size(height, width)
    if not ((-height <= entries) & (entries <= width) & (entries != 0)).all() or (entries[:1] > 0).any():
        raise InputError(f"the .pchk file is damaged: its entries do not fit a {height} x {width} matrix")
    starts_row = entries < 0
    rows = -entries[starts_row][np.cumsum(starts_row) - 1]
    matrix = np.zeros((height, width), np.uint8)
    matrix[rows[~starts_row] - 1, entries[~starts_row] - 1] = 1
    return Found(matrix, "pchk")
