"""A code from whatever names it, and back to a file."""

import os
from dataclasses import replace

from .._util.errors import InputError, PathLike, check_choice, check_integer
from .._util.limits import MAX_LENGTH
from . import files
from .code import Code
from .frozen import FrozenLike
from .modifiers import split_modifier, with_modifier
from .names import FROZEN_FAMILIES, is_name, named_code

CodeLike = Code | str | os.PathLike[str]


def load_code(
    source: str | os.PathLike[str],
    kind: str | None = None,
    variable: str | None = None,
    transposed: bool | None = None,
    *,
    lift: int | None = None,
    frozen: FrozenLike | None = None,
) -> Code:
    """A code by its name, or from a matrix file. docs/reference/codes.md has the families and formats.

    Args:
        source: A name, FAMILY-N-K, or a path. After either, "+crcPOLY" is as `Code.with_crc`,
            "+offsetBITS" as `Code.with_offset`, and "+keep110" punctures by that pattern.
        kind: "generator" if the file holds G, or "parity_check". By default it holds H, unless its variable
            or its title says that it is a generator.
        variable: Which of several variables to take; "code.H" is a field of a struct.
        transposed: Whether the file has a row for each bit. If this is left out, an alist, a generator
            and lists of indices are taken that way where their shape or rank shows it.
        lift: The file holds a base matrix of shifts, for circulants of this size.
        frozen: For a polar, capolar or pac name, its frozen set: the indices from 0, a mask, or an order of
            reliability. It may be a list, a text, or the path of a file.

    Returns:
        The code. For a file, its `origin` says how the file was read.

    Raises:
        InputError: There is no such code, or the file cannot be read as a binary matrix.

    Example:
        >>> load_code("eBCH-128-64")
        Code('ebch-128-64', n=128, k=64)
        >>> load_code("polar-4-2", frozen=[0, 2]).generator.tolist()
        [[1, 1, 0, 0], [1, 1, 1, 1]]
    """
    return open_code(source, files.Request(kind, variable, transposed, lift), frozen)


def open_code(source: str | os.PathLike[str], request: files.Request, frozen: FrozenLike | None) -> Code:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a code is a name or a path, got {type(source).__name__};"
            " for a matrix use Code.from_parity_check"
        )
    if (kind := request.kind) is not None:
        kind = check_choice("kind", kind.replace("-", "_") if isinstance(kind, str) else kind, files.KINDS)
    lift = None if request.lift is None else check_integer("lift", request.lift, 1, MAX_LENGTH)
    if isinstance(source, str) and not _is_a_file(source):
        if modified := split_modifier(source):
            parent, modifier = modified
            return with_modifier(open_code(parent, request, frozen), modifier)
        if is_name(source) or not (os.sep in source or "." in source):
            return named_code(source, frozen)
    if frozen is not None:
        raise InputError(f"{FROZEN_FAMILIES}, not the file {os.fspath(source)}")
    return files.read_code(os.fspath(source), replace(request, kind=kind, lift=lift))


def _is_a_file(text: str) -> bool:
    """A code's name always means that code."""
    return not is_name(text) and os.path.exists(text)


def as_code(code: CodeLike) -> Code:
    return code if isinstance(code, Code) else load_code(code)


def save_code(code: CodeLike, path: PathLike, kind: str | None = None) -> None:
    """Write a code's matrix to a file.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        path: Its extension picks the format: .alist, .txt, .csv, .npy or .mat.
        kind: "parity_check" for H alone, or "generator" for G. By default it writes H, if that gives the
            same messages. If not, a .mat file gets G too, and the other formats are refused. Only a
            .mat file takes a code with an offset.

    Raises:
        InputError: The code cannot be loaded, the format is unknown, or the file cannot be written.

    Example:
        >>> save_code("golay-24-12", "golay.alist")
        >>> load_code("golay.alist")
        Code('golay', n=24, k=12)
    """
    files.save_code(as_code(code), path, kind)
