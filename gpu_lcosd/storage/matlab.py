"""The numeric variables of a MATLAB .mat file, versions 5 to 7.

scipy.io.loadmat is not used here, because one damaged byte can make it crash the interpreter.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .numpy_files import Variable
from .sparse import from_compressed_rows

# From MathWorks' "MAT-File Format".
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_SPARSE_CLASS, _LAST_NUMERIC_CLASS = 5, 15
_LOGICAL, _COMPLEX = 0x200, 0x800
_HEADER_BYTES = 1024

Element = tuple[int, memoryview]


def _damaged(cause: str) -> InputError:
    return InputError(f"the .mat file is damaged: {cause}")


def _elements(data: memoryview, order: str) -> Iterator[Element]:
    at = 0
    while at < len(data):
        if at + 8 > len(data):
            raise _damaged("it is cut short")
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # up to four bytes share the tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise _damaged("it is cut short")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + (size if kind == _COMPRESSED else -(-size // 8) * 8)


def _numbers(element: Element | None, order: str) -> NDArray[Any]:
    if element is None or element[0] not in _TYPES or len(element[1]) % int(_TYPES[element[0]][1]):
        raise _damaged("a variable lacks its numbers")
    return np.frombuffer(element[1], order + _TYPES[element[0]])


def _parts(element: Element, order: str, limit: int, whole: bool) -> Iterator[Element]:
    """A variable's flags, shape, name and data, unpacking no more than `limit` bytes."""
    kind, body = element
    if kind == _COMPRESSED:
        unpacker = zlib.decompressobj()
        try:
            body = memoryview(unpacker.decompress(body, limit))[8:]
        except zlib.error as error:
            raise _damaged(str(error)) from error
        if whole and not unpacker.eof:
            raise _damaged("a variable's size does not match its shape")
    elif kind != _MATRIX:
        raise _damaged(f"it has an element of unknown type {kind}")
    return _elements(body, order)


def _load(element: Element, order: str, shape: tuple[int, ...], flags: int) -> NDArray[Any]:
    if flags & _COMPLEX:
        raise InputError("the variable is complex; save its real part")
    size = math.prod(shape)
    parts = list(_parts(element, order, min(12 * size + 4 * shape[-1] + (1 << 20), 1 << 62), whole=True))[3:]
    if flags & 0xFF != _SPARSE_CLASS:
        values = _numbers(parts[0] if parts else None, order)
        if len(values) != size:
            raise _damaged("a variable's size does not match its shape")
        return values.reshape(shape, order="F")
    if len(parts) < 3 or len(shape) != 2:
        raise _damaged("a sparse variable lacks its indices")
    rows, starts = _numbers(parts[0], order), _numbers(parts[1], order)
    # MATLAB tags the bytes of a logical sparse matrix as doubles.
    values = np.ones(len(rows)) if flags & _LOGICAL else _numbers(parts[2], order)
    return from_compressed_rows(shape[::-1], starts, rows, values).T


def mat_variables(data: bytes) -> dict[str, Variable]:
    order = "<" if data[126:128] == b"IM" else ">"
    variables = {}
    for element in _elements(memoryview(data)[128:], order):
        parts = _parts(element, order, _HEADER_BYTES, whole=False)
        flags = _numbers(next(parts, None), order)
        if flags.dtype.kind not in "iu" or len(flags) == 0:
            raise _damaged("a variable has no class")
        if flags[0] & 0xFF > _LAST_NUMERIC_CLASS:
            continue  # objects and function handles have a layout of their own
        dimensions, name = _numbers(next(parts, None), order), next(parts, None)
        if (
            name is None
            or dimensions.dtype.kind not in "iu"
            or not 2 <= len(dimensions) <= 32
            or dimensions.min() < 0
        ):
            raise _damaged("a variable has no name or shape")
        shape, label = tuple(dimensions.tolist()), bytes(name[1]).decode("ascii", errors="replace")
        if label:  # the nameless one holds MATLAB's own state
            numeric = bool(flags[0] & 0xFF >= _SPARSE_CLASS)
            variables[label] = Variable(shape, numeric, partial(_load, element, order, shape, int(flags[0])))
    return variables
