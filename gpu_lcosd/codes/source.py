"""A code from whatever names it, and back to a file."""

import os

from ..errors import InputError, check_choice
from ..storage.atomic import PathLike
from . import files
from .code import Code
from .families import is_name, named_code

CodeLike = Code | str | os.PathLike[str]


def load_code(
    source: str | os.PathLike[str],
    kind: str | None = None,
    variable: str | None = None,
    transposed: bool | None = None,
) -> Code:
    """A code by its name, or from a matrix file. docs/codes.md lists the families and the formats.

    Args:
        source: A name, FAMILY-N-K, or a path.
        kind: "generator" if the file holds G; by default it holds H.
        variable: Which of several variables to take from a .mat or .npz file.
        transposed: Whether the file has a row for each bit. If this is left out, only an alist can be
            taken that way, where its rank shows it.

    Returns:
        The code. For a file, its `origin` says how the file was read.

    Raises:
        InputError: There is no such code, or the file cannot be read as a binary matrix.

    Example:
        >>> load_code("eBCH-128-64")
        Code('ebch-128-64', n=128, k=64)
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a code is a name or a path, got {type(source).__name__};"
            " for a matrix use Code.from_parity_check"
        )
    if kind is not None:
        kind = check_choice("kind", kind.replace("-", "_") if isinstance(kind, str) else kind, files.KINDS)
    if isinstance(source, str) and (is_name(source) or not _means_a_file(source)):
        return named_code(source)
    return files.read_code(os.fspath(source), kind, variable, transposed)


def _means_a_file(text: str) -> bool:
    return os.path.exists(text) or os.sep in text or "." in text


def as_code(code: CodeLike) -> Code:
    return code if isinstance(code, Code) else load_code(code)


def save_code(code: CodeLike, path: PathLike, kind: str = "parity_check") -> None:
    """Write a code's matrix to a file.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        path: Its extension picks the format: .alist, .txt, .csv, .npy or .mat.
        kind: "parity_check" for H, or "generator" for G.

    Raises:
        InputError: The code cannot be loaded, the format is unknown, or the file cannot be written.

    Example:
        >>> save_code("golay-24-12", "golay.alist")
        >>> load_code("golay.alist")
        Code('golay', n=24, k=12)
    """
    files.save_code(as_code(code), path, kind)
