"""Recorded frames, a chunk at a time."""

import math
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np

from ..._util.errors import InputError, about, check_choice, file_errors
from ..arrays import (
    NPY_MAGIC,
    SEVERAL_ARRAYS,
    USUAL_NAMES,
    Variable,
    check_plain,
    choose_variable,
    container,
    npz_variables,
    own_name,
    read_npy_header,
)
from ..matlab import mat_variables
from ..octave import is_octave_text, octave_variables
from ..text import HEAD_BYTES, as_text
from .pipes import Pipe
from .text import has_line_of_numbers, text_chunks, text_lines, text_rows
from .values import Frames, Values

# By their extensions.
RAW_TYPES = {
    **{"f16": "float16", "f32": "float32", "f64": "float64", "cf32": "complex64", "cf64": "complex128"},
    **{"i8": "int8", "i16": "int16", "i32": "int32", "u8": "uint8"},
}
CHUNK_BYTES = 16 << 20
MAT_HEAD_BYTES = 128
_IF_RAW = (
    ", .npy or .mat; if it is raw, name its type with --dtype, or an extension such as .f32, .cf32 or .i8"
)


def raw_type(name: str, dtype: str | None) -> str | None:
    """The one that was given, or else that of the file's extension."""
    if dtype is None:
        return RAW_TYPES.get(Path(name).suffix[1:].lower())
    return check_choice("dtype", dtype, tuple(RAW_TYPES.values()))


class Recording:
    def __init__(
        self, file: BinaryIO, name: str, n: int, variable: str | None, dtype: str | None, in_columns: bool
    ) -> None:
        self._name, self._n, self._wanted, self._dtype, self._in_columns = (
            name,
            n,
            variable,
            dtype,
            in_columns,
        )
        self.variable: str | None = None  # the one that is read
        self._size = _regular_size(file)
        self._pipe = Pipe(file) if self._size is None else None
        self._file = cast(BinaryIO, self._pipe or file)

    def abandon(self) -> None:
        """Ends any wait for a pipe, from another thread."""
        if self._pipe:
            self._pipe.abandon()

    def fraction_read(self) -> float | None:
        return self._file.tell() / self._size if self._size else None

    def llrs(self, values: Values) -> Iterator[Frames]:
        """Arrays of shape (frames, n). From a pipe, each has the frames that have arrived."""
        with about(self._name), file_errors(self._name, "read"):
            chunks = self._read(values.kind == "bits")
        with about(self._place), file_errors(self._name, "read"):
            yield from map(values.llr, chunks)

    @property
    def _place(self) -> str:
        return self._name + f", variable {self.variable}" * bool(self.variable)

    def _head(self) -> bytes:
        """The first bytes, which are then read again. A pipe that pauses need only show its format."""
        if self._pipe:
            return self._pipe.head(HEAD_BYTES, self._shows_its_format)
        head = self._file.read(HEAD_BYTES)
        self._file.seek(0)
        return head

    def _next_bytes(self, size: int, unit: int = 1) -> bytes | bytearray:
        return self._pipe.arrived(size, unit) if self._pipe else self._file.read(size)

    def _shows_its_format(self, head: bytes) -> bool:
        if head.startswith(b"MATLAB"):
            return len(head) >= MAT_HEAD_BYTES
        if len(head) < len(NPY_MAGIC):
            return False
        return bool(self._dtype or container(head)) or has_line_of_numbers(as_text(head, _IF_RAW))

    def _read(self, are_bits: bool) -> Iterator[Frames]:
        layout = container(head := self._head())
        if layout in ("npz", "mat"):
            return self._variable((mat_variables if layout == "mat" else npz_variables)(self._file.read()))
        if not (layout or self._dtype) and is_octave_text(as_text(head, _IF_RAW)):
            return self._variable(octave_variables(as_text(self._file.read(), _IF_RAW)))
        if self._wanted is not None:
            raise InputError(f"it has no variables, so none is called {self._wanted!r}")
        if layout:
            return self._npy()
        if self._dtype:
            return self._raw(np.dtype(self._dtype).newbyteorder("<"))
        lines = text_lines(self._next_bytes)
        if not self._in_columns:
            return text_chunks(lines, self._n, are_bits)
        return self._whole(
            np.array([values for _, values in text_rows(lines, None, are_bits) if values is not None])
        )

    def _frames_in(self, shape: tuple[int, ...]) -> int:
        count, n = math.prod(shape), self._n
        series = sum(size > 1 for size in shape) <= 1 and count % n == 0 and len(shape) > 0
        if series or shape[0 if self._in_columns else -1 :][:1] == (n,):
            return count // n
        hint = "; if each column is a frame, add --frames-in-columns" if shape[:1] == (n,) else ""
        raise InputError(f"its shape {shape} does not hold frames of n = {n} values{hint}")

    def _variable(self, variables: dict[str, Variable]) -> Iterator[Frames]:
        """A workspace often holds H too, which has the shape of frames."""
        arrays = {
            name: each for name, each in variables.items() if each.numeric and math.prod(each.shape) > 1
        }
        others = [
            name for name in arrays if not any(own_name(name) in names for names in USUAL_NAMES.values())
        ]
        named = [name for name in others if own_name(name) in ("llr", "llrs")]
        with_a_side = [name for name in others if self._n in arrays[name].shape]
        series = [
            name for name in others if arrays[name].is_vector and math.prod(arrays[name].shape) % self._n == 0
        ]
        fitting = named or with_a_side or series or others or list(arrays)
        self.variable = choose_variable(variables, fitting, self._wanted, "the frames")
        return self._loaded(variables[self.variable])

    def _loaded(self, variable: Variable) -> Iterator[Frames]:
        self._frames_in(variable.shape)
        yield from self._whole(variable.load())

    def _whole(self, array: Frames) -> Iterator[Frames]:
        count = self._frames_in(array.shape)
        frames = (array.T if self._in_columns else array).reshape(count, self._n)
        step = self._chunk_frames(4)
        for first in range(0, count, step):
            yield frames[first : first + step]

    def _npy(self) -> Iterator[Frames]:
        header = read_npy_header(self._file)
        check_plain(header.dtype)
        count = self._frames_in(header.shape)
        size = count * self._n * header.dtype.itemsize
        if self._size is not None and (present := self._size - self._file.tell()) != size:
            if present > size:
                self._file.seek(size, os.SEEK_CUR)
                _refuse_another_array(self._file.read(len(NPY_MAGIC)))
            raise InputError(f"shape {header.shape} needs {size} bytes, but {present} follow")
        if (
            header.fortran_order == self._in_columns
            or not count
            or sum(size > 1 for size in header.shape) <= 1
        ):
            yield from self._stream(header.dtype, count)
        elif self._size is not None and len(header.shape) == 2:
            yield from self._stream_across(header.dtype, count)
        else:
            stored = np.concatenate(list(self._stream(header.dtype, count)))
            yield from self._whole(
                stored.ravel().reshape(header.shape, order="F" if header.fortran_order else "C")
            )

    def _raw(self, dtype: np.dtype[Any]) -> Iterator[Frames]:
        if self._in_columns:
            raise InputError("a raw file has no columns; its frames must follow each other")
        if self._size is not None:
            self._check_whole_frames(self._size, dtype)
        return self._stream(dtype, None)

    def _check_whole_frames(self, size: int, dtype: np.dtype[Any]) -> None:
        if extra := size % (self._n * dtype.itemsize):
            raise InputError(
                f"its {size} bytes are no whole number of frames of n = {self._n} {dtype.name} values;"
                f" if only the end is incomplete, cut it with head -c {size - extra}"
            )

    def _chunk_frames(self, item_bytes: int) -> int:
        return max(CHUNK_BYTES // (self._n * max(item_bytes, 4)), 1)

    def _stream(self, dtype: np.dtype[Any], count: int | None) -> Iterator[Frames]:
        frame_bytes, done = self._n * dtype.itemsize, 0
        while data := self._next_bytes(self._chunk_frames(dtype.itemsize) * frame_bytes, frame_bytes):
            if count is not None and (end := (count - done) * frame_bytes) < len(data):
                _refuse_another_array(bytes(data[max(end, 0) :][: len(NPY_MAGIC)]))
            self._check_whole_frames(done * frame_bytes + len(data), dtype)
            done += len(data) // frame_bytes
            yield np.frombuffer(data, dtype).reshape(-1, self._n)
        if count not in (None, done):
            raise InputError(f"its header says {count} frames, but it holds {done}")

    def _stream_across(self, dtype: np.dtype[Any], count: int) -> Iterator[Frames]:
        """For a file that holds position 0 of every frame, then position 1, and so on."""
        start, step = self._file.tell(), self._chunk_frames(dtype.itemsize)
        for first in range(0, count, step):
            chunk = np.empty((self._n, min(step, count - first)), dtype)
            for position, row in enumerate(chunk):
                self._file.seek(start + (position * count + first) * dtype.itemsize)
                row[:] = np.frombuffer(self._file.read(row.nbytes), dtype)
            self._file.seek(start + (first + chunk.shape[1]) * self._n * dtype.itemsize)  # for the progress
            yield chunk.T


def _refuse_another_array(following: bytes) -> None:
    if following.startswith(NPY_MAGIC):
        raise InputError(SEVERAL_ARRAYS)


def _regular_size(file: BinaryIO) -> int | None:
    try:
        status = os.fstat(file.fileno())
        return status.st_size if stat.S_ISREG(status.st_mode) and file.tell() == 0 else None
    except OSError:
        return None
