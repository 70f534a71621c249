"""Codes: the `Code` class, the named families and matrix files."""

import os

from ..errors import InputError, check_choice
from .code import Code
from .families import FAMILIES, is_name, named_code
from .files import KINDS, read_code, save_code

__all__ = ["FAMILIES", "Code", "CodeLike", "as_code", "load_code", "save_code"]

CodeLike = Code | str | os.PathLike[str]


def load_code(
    source: str | os.PathLike[str],
    kind: str | None = None,
    variable: str | None = None,
    transposed: bool | None = None,
) -> Code:
    """A code by its name, FAMILY-N-K, or from a matrix file.

    A file holds H unless `kind="generator"`. `variable` picks one of several in a .mat or .npz file.
    `transposed` says whether the file has a row for each bit; left out, only an alist can be taken so.

    >>> load_code("eBCH-128-64")
    Code('ebch-128-64', n=128, k=64)
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a code is a name or a path, got {type(source).__name__};"
            " for a matrix use Code.from_parity_check"
        )
    if kind is not None:
        kind = check_choice("kind", kind.replace("-", "_") if isinstance(kind, str) else kind, KINDS)
    if isinstance(source, str) and (is_name(source) or not _means_a_file(source)):
        return named_code(source)
    return read_code(os.fspath(source), kind, variable, transposed)


def _means_a_file(text: str) -> bool:
    return os.path.exists(text) or os.sep in text or "." in text


def as_code(code: CodeLike) -> Code:
    return code if isinstance(code, Code) else load_code(code)
