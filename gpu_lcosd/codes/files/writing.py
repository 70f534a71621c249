"""Writing matrix files."""

import io
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._util.errors import InputError, PathLike, check_choice
from ...io.files import check_writable, replacing
from ..code import Code
from ..gf2 import Bits, null_space
from .alist import AS_WRITTEN, format_alist
from .dense import format_dense
from .roles import KINDS, spare_share

EXPORTS = ("alist", "txt", "csv", "npy", "mat")


def save_code(code: Code, path: PathLike, kind: str | None = None) -> None:
    kind = None if kind is None else check_choice("kind", kind, KINDS)
    # Text has no way to show a matrix with no rows.
    checks = code.parity_check if len(code.parity_check) else np.zeros((1, code.n), np.uint8)
    matrices = {"G": code.generator} if kind == "generator" else {"H": checks}
    is_mat = check_matrix_file(path) == "mat"
    if code.offset.any():
        if not is_mat:
            raise InputError(
                f"{code.name} has an offset, which only a .mat file can hold. For the matrix alone, add it"
                " once more: give --offset the one that `lcosd code` shows, or in Python use"
                " code.with_offset(code.offset)"
            )
        matrices["offset"] = code.offset[None]
    if kind is None and not np.array_equal(code.generator, null_space(checks)):
        if not is_mat:
            raise InputError(
                f"H alone would give the codewords of {code.name} other messages; write G with"
                " --out-generator, or H alone with --parity-check. In Python, name the kind"
            )
        matrices["G"] = code.generator
    write_matrices(path, **matrices)


def check_matrix_file(path: PathLike, layouts: Sequence[str] = EXPORTS) -> str:
    """The format that a file to be written would get."""
    layout = check_choice(f"the extension of {os.fspath(path)}", Path(path).suffix[1:], layouts)
    check_writable(path)
    return layout


def write_matrices(path: PathLike, **matrices: Bits) -> None:
    """Only a .mat file has their names, and takes more than one."""
    layout, [matrix, *_] = check_matrix_file(path), matrices.values()
    data = io.BytesIO()
    if layout == "npy":
        np.save(data, matrix)
    elif layout == "mat":
        from scipy.io import savemat

        savemat(data, {name: each.astype(float) for name, each in matrices.items()}, do_compression=True)
    elif layout == "alist":
        # Other tools may not expect a comment, so it is there only when the reader would be in doubt.
        doubtful = len(matrix) > matrix.shape[1] and spare_share(matrix) < 0.25
        data.write((f"{AS_WRITTEN}\n" * doubtful + format_alist(matrix)).encode())
    else:
        data.write(format_dense(matrix, "," if layout == "csv" else " ").encode())
    with replacing(path) as file:
        file.write(data.getvalue())
