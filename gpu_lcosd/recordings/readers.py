"""Recorded frames, a chunk at a time."""

import math
import os
import stat
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, cast

import numpy as np

from ..codes import Code
from ..errors import InputError, check_choice
from ..storage.atomic import FileError, file_errors
from ..storage.matlab import mat_variables
from ..storage.numpy_files import check_plain, npz_variables, read_npy, read_npy_header
from ..storage.octave import is_octave_text, octave_variables
from ..storage.sniff import HEAD_BYTES, NPY_MAGIC, container, text_encoding
from ..storage.variables import Variable, choose_variable
from . import raw_types
from .pipes import Pipe
from .text import has_line_of_numbers, text_chunks, text_lines, text_rows
from .values import Frames, Values
from .variables import likeliest_frames

RAW_TYPES = ("float32", "float64", "float16", "int8", "int16", "int32", "uint8", "complex64", "complex128")
CHUNK_BYTES = 16 << 20
MAT_HEAD_BYTES = 128


class Recording:
    def __init__(
        self, file: BinaryIO, name: str, code: Code, variable: str | None, dtype: str | None, in_columns: bool
    ) -> None:
        self._name, self._code, self._n = name, code, code.n
        self.variable: str | None = None  # the one that is read
        self._wanted, self._in_columns = variable, in_columns
        self._dtype = dtype and check_choice("dtype", dtype, RAW_TYPES)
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
        try:
            with file_errors(self._name, "read"):
                yield from map(values.llr, self._read(values.kind == "bits"))
        except FileError:
            raise
        except InputError as error:
            where = f", variable {self.variable}" if self.variable else ""
            raise InputError(
                f"{self._name}{where}{',' if str(error).startswith('line ') else ':'} {error}"
            ) from None

    def _peek(self, size: int, is_enough: Callable[[bytes], bool]) -> bytes:
        """The first bytes, which are then read again. A pipe that pauses need give only enough of them."""
        if self._pipe:
            return self._pipe.head(size, is_enough)
        head = self._file.read(size)
        self._file.seek(0)
        return head

    def _next_bytes(self, size: int, unit: int = 1) -> bytes | bytearray:
        return self._pipe.arrived(size, unit) if self._pipe else self._file.read(size)

    def _shows_its_format(self, head: bytes, are_bits: bool) -> bool:
        """Whether it reaches past any comments, to the end of what may be the first frame."""
        if head.startswith(NPY_MAGIC):
            return True
        if not self._dtype and (encoding := text_encoding(head)):
            return has_line_of_numbers(head.decode(encoding, errors="replace"))
        item_bytes = np.dtype(self._dtype or ("uint8" if are_bits else "float32")).itemsize
        return len(head) >= (MAT_HEAD_BYTES if head.startswith(b"MATLAB") else self._n * item_bytes)

    def _read(self, are_bits: bool) -> Iterator[Frames]:
        head = self._peek(HEAD_BYTES, lambda head: self._shows_its_format(head, are_bits))
        layout, encoding = container(head), None if self._dtype else text_encoding(head)
        start = head.decode(encoding, errors="replace") if encoding and not layout else ""
        if "\ufffd" in start[:-1] and len(start.splitlines()) == 1:
            encoding = None  # hard decisions as float32 can have few enough other bytes to pass for text
        if encoding and is_octave_text(start):
            variables = octave_variables(self._file.read().decode(encoding, errors="replace"))
            yield from self._whole(self._pick(variables))
        elif layout in ("npz", "mat"):
            data = self._file.read()
            yield from self._whole(
                self._pick(mat_variables(data) if layout == "mat" else npz_variables(data))
            )
        elif self._wanted is not None:
            raise InputError(f"it has no variables, so none is called {self._wanted!r}")
        elif layout:
            yield from self._npy()
        elif encoding:
            yield from self._text(encoding, are_bits)
        else:
            yield from self._raw(are_bits)

    def _text(self, encoding: str, are_bits: bool) -> Iterator[Frames]:
        lines = text_lines(self._next_bytes, encoding)
        if self._in_columns:
            rows = [values for _, values in text_rows(lines, None, are_bits) if values is not None]
            yield from self._whole(np.array(rows))
        else:
            yield from text_chunks(lines, self._n, are_bits)

    def _frames_in(self, shape: tuple[int, ...]) -> int:
        count, n = math.prod(shape), self._n
        series = sum(size > 1 for size in shape) <= 1 and count % n == 0 and len(shape) > 0
        if series or shape[0 if self._in_columns else -1 :][:1] == (n,):
            return count // n
        hint = "; if each column is a frame, add --frames-in-columns" if shape[:1] == (n,) else ""
        raise InputError(f"its shape {shape} does not hold frames of n = {n} values{hint}")

    def _pick(self, variables: dict[str, Variable]) -> Frames:
        fitting = likeliest_frames(variables, self._n)
        self.variable = choose_variable(variables, fitting, self._wanted, "the frames")
        self._frames_in(variables[self.variable].shape)
        return variables[self.variable].load()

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
        if header.fortran_order == self._in_columns or sum(size > 1 for size in header.shape) <= 1:
            yield from self._stream(header.dtype, count)
        elif self._size is not None and len(header.shape) == 2:
            yield from self._stream_across(header.dtype, count)
        else:
            array = read_npy(self._file, header)
            _refuse_another_array(self._file.read(len(NPY_MAGIC)))
            yield from self._whole(array)

    def _raw(self, are_bits: bool) -> Iterator[Frames]:
        sample = self._first_signal()
        dtype = self._raw_type(sample, are_bits)
        if self._in_columns:
            raise InputError("a raw file has no columns; its frames must follow each other")
        if self._size is not None:
            self._check_whole_frames(self._size, dtype)
        chunks = self._stream(dtype, None)
        if self._pipe and len(sample) < raw_types.SAMPLE_BYTES:
            chunks = self._checked_again(chunks, dtype, are_bits, len(sample))
        for chunk in chunks:
            yield chunk.real

    def _raw_type(self, sample: bytes, are_bits: bool) -> np.dtype[Any]:
        name = self._dtype or ("uint8" if are_bits and max(sample, default=0) <= 1 else None)
        if not name:
            raw_types.check_float32(sample)
            name = "complex64" if raw_types.is_complex64(sample, self._code, self._name) else "float32"
        elif name in ("int8", "uint8") and max(sample, default=0) > 1:
            raw_types.note_wrong_bytes(sample, name, self._code, self._name)
        dtype = np.dtype(name).newbyteorder("<")
        if dtype.kind == "c":
            raw_types.note_signal_in_imaginary(sample, dtype, self._name)
        return dtype

    def _checked_again(
        self, chunks: Iterator[Frames], dtype: np.dtype[Any], are_bits: bool, checked: int
    ) -> Iterator[Frames]:
        """A pipe's type is told from its first few frames, and again once it has given a file's sample."""

        def check() -> None:
            sample = self._after_silence(received)
            if len(sample) > checked and (shown := self._raw_type(sample, are_bits)) != dtype:
                raise InputError(
                    f"it now seems to be {shown.name}, but its first frames were decoded as {dtype.name};"
                    " name its type with --dtype"
                )

        received = b""
        for chunk in chunks:
            received += chunk.tobytes()
            received = received[self._silent_bytes(received) :]
            if len(received) >= raw_types.SAMPLE_BYTES:
                check()
                yield chunk
                yield from chunks
                return
            yield chunk
        check()

    def _first_signal(self) -> bytes:
        """A recording may start with silence, which shows nothing of its type."""
        head = self._peek(raw_types.SAMPLE_BYTES, bool)
        return self._after_silence(head if head.strip(b"\0") else self._peek(CHUNK_BYTES, bool))

    def _silent_bytes(self, head: bytes) -> int:
        step = 16 * self._n  # whole frames of any type
        return (len(head) - len(head.lstrip(b"\0"))) // step * step

    def _after_silence(self, head: bytes) -> bytes:
        return head[self._silent_bytes(head) :][: raw_types.SAMPLE_BYTES]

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
        raise InputError(
            "it holds two or more arrays, saved one after another;"
            " join them with numpy.concatenate, and save that"
        )


def _regular_size(file: BinaryIO) -> int | None:
    try:
        status = os.fstat(file.fileno())
        return status.st_size if stat.S_ISREG(status.st_mode) and file.tell() == 0 else None
    except OSError:
        return None
