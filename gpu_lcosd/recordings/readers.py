"""Recorded frames, a chunk at a time."""

import io
import math
import os
import stat
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, check_choice
from ..storage.atomic import FileError, file_errors
from ..storage.matlab import mat_variables
from ..storage.numpy_files import check_plain, choose_variable, npz_variables, read_npy, read_npy_header
from ..storage.sniff import HEAD_BYTES, container, text_encoding
from .text import text_chunks, text_rows

RAW_TYPES = ("float32", "float64", "float16", "int8", "int16", "int32")
CHUNK_BYTES = 16 << 20
Frames = NDArray[Any]


class _Rejoined(io.RawIOBase):
    """A pipe with the bytes that were read to identify it put back."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._head.readinto(buffer) or self._rest.readinto(buffer)  # type: ignore[attr-defined]


class Recording:
    def __init__(
        self, file: BinaryIO, name: str, n: int, variable: str | None, dtype: str | None, in_columns: bool
    ) -> None:
        self._file, self._name, self._n = file, name, n
        self._variable, self._in_columns = variable, in_columns
        self._dtype = dtype and check_choice("dtype", dtype, RAW_TYPES)
        self._size = _regular_size(file)

    def fraction_read(self) -> float | None:
        return self._file.tell() / self._size if self._size else None

    def chunks(self) -> Iterator[Frames]:
        """Arrays of shape (frames, n). Each is valid until the next one is asked for."""
        try:
            with file_errors(self._name, "read"):
                yield from self._read()
        except FileError:
            raise
        except InputError as error:
            raise InputError(
                f"{self._name}{',' if str(error).startswith('line ') else ':'} {error}"
            ) from None

    def _read(self) -> Iterator[Frames]:
        head = self._file.read(HEAD_BYTES)
        if self._size is None:
            self._file = io.BufferedReader(_Rejoined(head, self._file))
        else:
            self._file.seek(0)
        layout = container(head)
        if self._variable is not None and layout not in ("npz", "mat"):
            raise InputError(f"it has no variables, so none is called {self._variable!r}")
        if layout == "npy":
            yield from self._npy()
        elif layout:
            data = self._file.read()
            yield from self._whole(
                self._pick(mat_variables(data) if layout == "mat" else npz_variables(data))
            )
        elif not self._dtype and (encoding := text_encoding(head)):
            text = io.TextIOWrapper(self._file, encoding, errors="replace")
            try:
                if self._in_columns:
                    yield from self._whole(np.array([values for _, values in text_rows(text, None)]))
                else:
                    yield from text_chunks(text, self._n)
            finally:
                if not self._file.closed:
                    text.detach()
        else:
            yield from self._raw(head)

    def _frames_in(self, shape: tuple[int, ...]) -> int:
        count, n = math.prod(shape), self._n
        series = sum(size > 1 for size in shape) <= 1 and count % n == 0 and len(shape) > 0
        if series or shape[0 if self._in_columns else -1 :][:1] == (n,):
            return count // n
        hint = "; if each column is a frame, add --frames-in-columns" if shape[:1] == (n,) else ""
        raise InputError(f"its shape {shape} does not hold frames of n = {n} values{hint}")

    def _pick(self, variables: dict[str, Any]) -> Frames:
        numeric = [name for name, v in variables.items() if v.numeric and math.prod(v.shape) > 1]
        fitting = [name for name in numeric if self._n in variables[name].shape] or numeric
        usual = [name for name in fitting if name.lower() in ("llr", "llrs")]
        variable = variables[choose_variable(variables, usual or fitting, self._variable, "the frames")]
        self._frames_in(variable.shape)
        return variable.load()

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
        if (
            self._size is not None
            and (present := self._size - self._file.tell()) != count * self._n * header.dtype.itemsize
        ):
            raise InputError(
                f"shape {header.shape} needs {count * self._n * header.dtype.itemsize} bytes,"
                f" but {present} follow"
            )
        if header.fortran_order == self._in_columns or sum(size > 1 for size in header.shape) <= 1:
            yield from self._stream(header.dtype, count)
        elif self._size is not None and len(header.shape) == 2:
            yield from self._stream_across(header.dtype, count)
        else:
            yield from self._whole(read_npy(self._file, header))

    def _raw(self, head: bytes) -> Iterator[Frames]:
        dtype = np.dtype(self._dtype or "float32").newbyteorder("<")
        if not self._dtype:
            # Bytes of any other type, read as float32, give many numbers of absurdly small size.
            sizes = np.frombuffer(head[: len(head) // 4 * 4], "<u4") & 0x7FFFFFFF
            if ((sizes > 0) & (sizes < 0x27000000)).sum() > 0.03 * len(sizes):
                raise InputError(
                    "it is neither text, .npy or .mat, nor does it look like raw float32;"
                    " name its type with --dtype"
                )
        if self._in_columns:
            raise InputError("a raw file has no columns; its frames must follow each other")
        if self._size is not None:
            self._check_whole_frames(self._size, dtype)
        yield from self._stream(dtype, None)

    def _check_whole_frames(self, size: int, dtype: np.dtype[Any]) -> None:
        if extra := size % (self._n * dtype.itemsize):
            raise InputError(
                f"its {size} bytes are no whole number of frames of n = {self._n} {dtype.name} values;"
                f" if only the end is incomplete, cut it with head -c {size - extra}"
            )

    def _chunk_frames(self, item_bytes: int) -> int:
        return max(CHUNK_BYTES // (self._n * max(item_bytes, 4)), 1)

    def _stream(self, dtype: np.dtype[Any], count: int | None) -> Iterator[Frames]:
        buffer, done = np.empty((self._chunk_frames(dtype.itemsize), self._n), dtype), 0
        frame_bytes = self._n * dtype.itemsize
        while size := self._file.readinto(buffer.reshape(-1).view(np.uint8)):  # type: ignore[attr-defined]
            self._check_whole_frames(done * frame_bytes + size, dtype)
            done += size // frame_bytes
            yield buffer[: size // frame_bytes]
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


def _regular_size(file: BinaryIO) -> int | None:
    try:
        status = os.fstat(file.fileno())
        return status.st_size if stat.S_ISREG(status.st_mode) and file.tell() == 0 else None
    except OSError:
        return None
