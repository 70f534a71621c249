"""Writing matrix files."""

import io
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import check_choice
from ...storage.atomic import PathLike, check_writable, replacing
from ..code import Code
from ..gf2 import Bits
from .alist import AS_WRITTEN, format_alist
from .dense import format_dense
from .roles import KINDS, spare_share

EXPORTS = ("alist", "txt", "csv", "npy", "mat")


def save_code(code: Code, path: PathLike, kind: str = "parity_check") -> None:
    """Write H, or G for `kind="generator"`. The extension picks the format: alist, txt, csv, npy or mat."""
    is_generator = check_choice("kind", kind, KINDS) == "generator"
    matrix = code.generator if is_generator else code.parity_check
    if len(matrix) == 0:
        matrix = np.zeros((1, code.n), np.uint8)  # text has no way to show a matrix with no rows
    write_matrix(matrix, path, "G" if is_generator else "H")


def check_matrix_file(path: PathLike, layouts: Sequence[str] = EXPORTS) -> str:
    """The format that a file to be written would get."""
    layout = check_choice(f"the extension of {os.fspath(path)}", Path(path).suffix[1:], layouts)
    check_writable(path)
    return layout


def write_matrix(matrix: Bits, path: PathLike, variable: str) -> None:
    """A .mat file calls it `variable`."""
    layout = check_matrix_file(path)
    data = io.BytesIO()
    if layout == "npy":
        np.save(data, matrix)
    elif layout == "mat":
        from scipy.io import savemat

        savemat(data, {variable: matrix.astype(float)}, do_compression=True)
    elif layout == "alist":
        # Other tools may not expect a comment, so it is there only when the reader would be in doubt.
        doubtful = len(matrix) > matrix.shape[1] and spare_share(matrix) < 0.25
        data.write((f"{AS_WRITTEN}\n" * doubtful + format_alist(matrix)).encode())
    else:
        data.write(format_dense(matrix, "," if layout == "csv" else " ").encode())
    with replacing(path) as file:
        file.write(data.getvalue())
