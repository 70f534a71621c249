"""Whether a matrix is H or G, which way round it stands, and whether it is one matrix at all."""

import re
from pathlib import Path

import numpy as np

from ..._util.errors import InputError, notify
from ...io.arrays import own_name
from .. import gf2
from ..gf2 import Bits

KINDS = ("parity_check", "generator")
_GENERATOR_NAME = re.compile(r"(g|gm|gen|generator)(_?(mat|matrix|sys|systematic))?([0-9]+|_\w+)?")
_ABOUT_CHECKS = re.compile(r"parity|check|dual|pcm|(?<![a-z])h(?![a-z])", re.IGNORECASE)


def mentions_checks(text: str) -> bool:
    return _ABOUT_CHECKS.search(text) is not None


def names_checks(variable: str) -> bool:
    return mentions_checks(own_name(variable))


def names_a_generator(variable: str) -> bool:
    return _GENERATOR_NAME.fullmatch(own_name(variable)) is not None and not names_checks(variable)


def title_names_a_generator(title: str) -> bool:
    return bool(
        re.search(r"generator[\s_-]*matrix", title, re.IGNORECASE) and not _ABOUT_CHECKS.search(title)
    )


def note_a_generators_file_name(path: str) -> None:
    """A file's name is too loose a sign to act on."""
    words = re.findall("[a-z]+", Path(path).name.lower())
    if {"g", "gm", "gen", "gmat", "generator"} & set(words) and not _ABOUT_CHECKS.search(Path(path).name):
        notify(
            f"{path} is named like a generator matrix, but is read as H;"
            " say which it is with --generator or --parity-check, or in Python with kind="
        )


def spare_share(matrix: Bits) -> float:
    """The rate if a tall matrix is as written, and the share of redundant checks if it is transposed."""
    return 1 - len(gf2.independent_rows(matrix.T)) / matrix.shape[1]


def is_transposed_alist(matrix: Bits, path: str) -> bool:
    """Some tools write alist rows first. Codes seldom have a rate under 1/4, or that many spare checks."""
    rows, columns = matrix.shape
    if rows <= columns:
        return False
    share = spare_share(matrix)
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


def is_transposed_generator(matrix: Bits, path: str) -> bool:
    """As written, a tall G of full rank would make every word a codeword."""
    rows, columns = matrix.shape
    if rows <= columns or spare_share(matrix) > 0:
        return False
    notify(f"{path} has a row for each bit, so it is read transposed, with n = {rows} and k = {columns}")
    return True


def refuse_stacked(matrix: Bits) -> None:
    """G and H of one code, one under the other, have orthogonal rows, and their ranks add up to n."""
    rows, n = matrix.shape
    if not n <= rows <= 2 * n or (matrix.sum(axis=1) <= 1).all():
        return
    # For each row, the last one that it is not orthogonal to.
    reach = (gf2.multiply(matrix, matrix.T) * np.arange(rows)).max(axis=1)
    splits = np.flatnonzero(np.maximum.accumulate(reach)[:-1] < np.arange(1, rows)) + 1
    if not splits.size:
        return
    downward, upward = gf2.independent_rows(matrix), gf2.independent_rows(matrix[::-1])
    for split in splits.tolist():
        top, bottom = np.searchsorted(downward, split), np.searchsorted(upward, rows - split)
        # If both have the rank of the whole, they are the same code, and nothing is misread.
        if top + bottom == n and min(top, bottom) < len(downward) and min(split, rows - split) > 1:
            raise InputError(
                f"it holds two matrices, G and H of one code, with {split} and {rows - split} rows;"
                " keep one in each file"
            )
