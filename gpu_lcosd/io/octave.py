"""The variables of Octave's text format, which its `save` writes by default, whatever the extension."""

import math
import re
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.errors import InputError
from .arrays import Variable, dense, library_errors

_START = re.compile(r"^[^\w\n]*?[#%] *name: *(\S+)\s+[#%] *type: *(.*\S)", re.MULTILINE)
_KEYWORD = re.compile(r"\s*[#%] *(\w+): *(\d{1,18})\b")
_COMMENT = re.compile(r"[#%].*")
_NUMERIC = re.compile(r"(global )?(sparse )?(float |bool |u?int\d+ )?matrix")


def is_octave_text(text: str) -> bool:
    if "name:" not in text:  # far quicker than the pattern, on a large file
        return False
    start = _START.search(text := text.replace("\r", "\n"))
    return (
        start is not None
        and re.search(r"^[ \t]*[#%] *(rows|ndims|name):", text[start.end() :], re.MULTILINE) is not None
    )


def octave_variables(text: str) -> dict[str, Variable]:
    """A struct's fields follow it as variables of their own, so a name can recur. It then gets a number."""
    pieces, variables = _START.split(text.replace("\r", "\n").replace("\x1a", "")), dict[str, Variable]()
    for name, form, body in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        label = f"{name}~{len(variables) + 1}" if name in variables else name
        variables[label] = _variable(label, form, body)
    return variables


def _variable(name: str, form: str, body: str) -> Variable:
    sizes, at = {}, 0
    while keyword := _KEYWORD.match(body, at):
        sizes[keyword[1]], at = int(keyword[2]), keyword.end()
    if not _NUMERIC.fullmatch(form):
        return Variable((), False, partial(np.empty, 0), form[:30])
    # Where the shape stands on a line of its own, the values follow column by column.
    line, _, rest = body[at:].lstrip().partition("\n")
    extents = line.split() if "ndims" in sizes else [str(sizes.get(side)) for side in ("rows", "columns")]
    if not 2 <= len(extents) <= 32 or not all(re.fullmatch("[0-9]{1,18}", extent) for extent in extents):
        raise InputError(f"the variable {name} has no shape")
    shape = tuple(map(int, extents))

    def load() -> NDArray[Any]:
        from scipy.sparse import coo_array

        cells = rest if "ndims" in sizes else body[at:]
        if "sparse" in form:
            entries = _values(cells, 3 * sizes.get("nnz", 0)).reshape(-1, 3)
            rows, columns = np.clip(np.nan_to_num(entries[:, :2]), 0, 2**31).astype(np.int64).T - 1
            with library_errors("the sparse matrix"):
                return dense(coo_array((entries[:, 2], (rows, columns)), shape))
        return _values(cells, math.prod(shape)).reshape(shape, order="F" if "ndims" in sizes else "C")

    return Variable(shape, True, load)


def _values(text: str, count: int) -> NDArray[np.float64]:
    cells = _COMMENT.sub("", text).split()
    if len(cells) != count:
        raise InputError(f"it should have {count} numbers, but it has {len(cells)}")
    try:
        return np.array(cells, np.float64)
    except ValueError as error:
        raise InputError(f"it is damaged ({str(error)[:80]})") from None
