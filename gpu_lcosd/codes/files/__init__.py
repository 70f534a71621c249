"""Reading and writing matrix files."""

import io
import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from ...errors import InputError, check_choice, notify
from ...storage.atomic import PathLike, check_writable, file_errors, replacing
from ...storage.sniff import HEAD_BYTES, container, text_encoding
from .. import gf2
from ..code import Code
from ..gf2 import Bits
from .alist import format_alist
from .binary import USUAL_NAMES, parse_binary
from .dense import format_dense
from .rows import LineError
from .text import parse_text

KINDS = ("parity_check", "generator")
EXPORTS = ("alist", "txt", "csv", "npy", "mat")
MAX_FILE_BYTES = 64 << 20
AS_WRITTEN = "# the first number counts the columns"


def read_code(path: str, kind: str | None, variable: str | None, transposed: bool | None) -> Code:
    with file_errors(path, "read"), open(path, "rb") as file:
        data = b"".join(islice(iter(lambda: file.read(1 << 20), b""), (MAX_FILE_BYTES >> 20) + 1))
    try:
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"it is over {MAX_FILE_BYTES >> 20} MB, too large for a matrix file")
        name, text = None, ""
        if layout := container(data[:HEAD_BYTES]):
            matrix, name = parse_binary(data, layout, kind or KINDS[0], variable, bool(transposed))
        elif encoding := text_encoding(data[:HEAD_BYTES]):
            text = data.decode(encoding, errors="replace")
            matrix, layout = parse_text(text, bool(transposed))
        else:
            raise InputError(
                "it is neither text nor .npy, .npz or .mat (v5 to v7); pickles are never loaded,"
                " and MATLAB v4 needs save(..., '-v7')"
            )
        if variable is not None and name is None:
            raise InputError(f"it has no variables, so none is called {variable!r}")
        if transposed is None and layout == "alist" and AS_WRITTEN not in text:
            transposed = _is_transposed(matrix, path)
        is_generator = kind == "generator" or (
            kind is None and (name or "").lower() in USUAL_NAMES["generator"]
        )
        build = Code.from_generator if is_generator else Code.from_parity_check
        code = build(matrix.T if transposed else matrix, Path(path).stem)
    except InputError as error:
        raise InputError(f"{path}{',' if isinstance(error, LineError) else ':'} {error}") from None
    details = [layout, *([f"variable {name}"] if name else []), *(["transposed"] if transposed else [])]
    role = "a generator matrix" if is_generator else "a parity-check matrix"
    return replace(code, origin=f"{path} ({', '.join(details)}), read as {role}")


def _spare_share(matrix: Bits) -> float:
    """The rate if a tall matrix is as written, and the share of redundant checks if it is transposed."""
    return 1 - len(gf2.independent_rows(matrix.T)) / matrix.shape[1]


def _is_transposed(matrix: Bits, path: str) -> bool:
    """Some tools write alist rows first. Codes seldom have a rate under 1/4, or that many spare checks."""
    rows, columns = matrix.shape
    if rows <= columns:
        return False
    share = _spare_share(matrix)
    if share == 0:
        notify(f"{path} lists its rows first, so it is read transposed, with n = {rows}")
    elif share >= 0.25:
        notify(
            f"{path} has more checks than bits, and is read with n = {columns};"
            f" use --transposed for n = {rows}"
        )
    else:
        raise InputError(
            f"it could have n = {columns} with {rows} checks, or list its rows first and have n = {rows};"
            " say which with --not-transposed or --transposed"
        )
    return share == 0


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
        doubtful = len(matrix) > matrix.shape[1] and _spare_share(matrix) < 0.25
        data.write((f"{AS_WRITTEN}\n" * doubtful + format_alist(matrix)).encode())
    else:
        data.write(format_dense(matrix, "," if layout == "csv" else " ").encode())
    with replacing(path) as file:
        file.write(data.getvalue())
