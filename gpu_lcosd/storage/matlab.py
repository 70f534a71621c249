"""The numeric variables of a MATLAB .mat file, versions 5 to 7, with the fields of its structs.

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
from .sparse import from_compressed_rows
from .variables import Variable

# From MathWorks' "MAT-File Format".
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT_CLASS, _SPARSE_CLASS, _LAST_NUMERIC_CLASS = 2, 5, 15
_UNSIGNED_CLASSES = (9, 11, 13, 15)
_OTHER_FORMS = {1: "a cell array", 2: "a struct", 3: "an object", 4: "text"}
_LOGICAL, _COMPLEX = 0x200, 0x800
_HEADER_BYTES = 1024
# A struct is unpacked whole to find its fields.
_MOST_STRUCT_BYTES, _MOST_DEPTH = 256 << 20, 8

Element = tuple[int, memoryview]


class _TooLarge(InputError):
    pass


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
        if whole and not unpacker.eof and len(body) + 8 == limit:
            raise _TooLarge(f"the variable unpacks to over {limit:,} bytes, too large for its shape")
        if whole and not unpacker.eof:
            raise _damaged("a variable's size does not match its shape")
    elif kind != _MATRIX:
        raise _damaged(f"it has an element of unknown type {kind}")
    return _elements(body, order)


def _load(element: Element, order: str, shape: tuple[int, ...], flags: int) -> NDArray[Any]:
    if flags & _COMPLEX:
        raise InputError("the variable is complex; save its real part")
    size = math.prod(shape)
    parts = list(_parts(element, order, min(16 * size + 8 * shape[-1] + (1 << 20), 1 << 62), whole=True))[3:]
    if flags & 0xFF != _SPARSE_CLASS:
        values = _numbers(parts[0] if parts else None, order)
        if len(values) != size:
            raise _damaged("a variable's size does not match its shape")
        return _as_its_class(values, flags).reshape(shape, order="F")
    if len(parts) < 3 or len(shape) != 2:
        raise _damaged("a sparse variable lacks its indices")
    rows, starts = _numbers(parts[0], order), _numbers(parts[1], order)
    # MATLAB tags the bytes of a logical sparse matrix as doubles.
    is_bytes = flags & _LOGICAL and len(parts[2][1]) <= len(rows)
    values = np.frombuffer(parts[2][1], np.uint8) if is_bytes else _numbers(parts[2], order)
    return from_compressed_rows(shape[::-1], starts, rows, values != 0 if flags & _LOGICAL else values).T


def _as_its_class(values: NDArray[Any], flags: int) -> NDArray[Any]:
    """MATLAB stores whole numbers in the smallest type that holds them, which may be an unsigned one."""
    if flags & _LOGICAL:
        return values != 0
    if values.dtype.kind == "u" and flags & 0xFF not in _UNSIGNED_CLASSES:
        return values.astype(np.promote_types(values.dtype, np.int8))
    return values


def _fields(element: Element, order: str) -> Iterator[tuple[str, Element]]:
    """The fields of one struct."""
    parts = list(_parts(element, order, _MOST_STRUCT_BYTES, whole=True))[3:]
    sizes = _numbers(parts[0] if len(parts) > 1 else None, order)
    if sizes.dtype.kind not in "iu" or len(sizes) != 1 or len(parts[1][1]) != int(sizes[0]) * len(parts[2:]):
        raise _damaged("a struct's fields do not match their names")
    size, names = int(sizes[0]), bytes(parts[1][1])
    for index, field in enumerate(parts[2:]):
        if len(field[1]):  # an empty field has no header
            yield (
                names[index * size : (index + 1) * size].partition(b"\0")[0].decode("ascii", "replace"),
                field,
            )


def _variables_of(element: Element, order: str, label: str | None = None) -> dict[str, Variable]:
    """The variable, and then any fields as NAME.FIELD. A field has its `label` from its struct."""
    parts = _parts(element, order, _HEADER_BYTES, whole=False)
    flags = _numbers(next(parts, None), order)
    if flags.dtype.kind not in "iu" or len(flags) == 0:
        raise _damaged("a variable has no class")
    if (kind := int(flags[0]) & 0xFF) > _LAST_NUMERIC_CLASS:
        return {}  # objects and function handles have a layout of their own
    dimensions, name = _numbers(next(parts, None), order), next(parts, None)
    is_shape = dimensions.dtype.kind in "iu" and 2 <= len(dimensions) <= 32 and dimensions.min() >= 0
    if name is None or not is_shape:
        raise _damaged("a variable has no name or shape")
    shape, label = tuple(dimensions.tolist()), label or bytes(name[1]).decode("ascii", errors="replace")
    if not label:  # the nameless one holds MATLAB's own state
        return {}
    form, fields = _OTHER_FORMS.get(kind, ""), dict[str, Variable]()
    if kind == _STRUCT_CLASS and math.prod(shape) != 1:
        form = "an array of structs; save one of them"
    elif kind == _STRUCT_CLASS and label.count(".") < _MOST_DEPTH:
        # A struct that cannot be read must not keep the other variables from being read.
        try:
            for field, value in _fields(element, order):
                fields |= _variables_of(value, order, f"{label}.{field}")
        except _TooLarge:
            form = (
                f"a struct of over {_MOST_STRUCT_BYTES >> 20} MB, too large to search; save the field alone"
            )
        except InputError:
            form, fields = "a damaged struct", {}
    load = partial(_load, element, order, shape, int(flags[0]))
    return {label: Variable(shape, kind >= _SPARSE_CLASS, load, form)} | fields


def mat_variables(data: bytes) -> dict[str, Variable]:
    order = "<" if data[126:128] == b"IM" else ">"
    variables: dict[str, Variable] = {}
    for element in _elements(memoryview(data)[128:], order):
        variables |= _variables_of(element, order)
    return variables
