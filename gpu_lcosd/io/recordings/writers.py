"""Decisions and their soft output, written a chunk at a time."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..._util.errors import InputError, PathLike, check_choice
from ..arrays import npy_header
from ..files import replacing

FORMATS = ("table", "csv", "json", "npy", "raw")
_BY_EXTENSION = {".csv": "csv", ".json": "json", ".npy": "npy", ".bin": "raw", ".raw": "raw"}

Bits = NDArray[np.uint8]
# What is written beside each frame's bits, by name.
Columns = dict[str, NDArray[Any]]
Write = Callable[[Bits, Columns], None]


def _digits(bits: Bits, separator: str) -> list[str]:
    step = 1 + len(separator)
    text = np.full((len(bits), step * bits.shape[1] + 1 - len(separator)), ord(separator or " "), np.uint8)
    text[:, :-1:step], text[:, -1] = bits + ord("0"), ord("\n")
    return text.tobytes().decode().splitlines()


def in_hexadecimal(bits: Bits, prefix: str = "") -> list[str]:
    """Each row as a number, so any spare bits of its digits are zeros in front."""
    width = bits.shape[1]
    packed = np.packbits(np.pad(bits, ((0, 0), (-width % 8, 0))), axis=1)
    rows = packed.tobytes().hex("\n", packed.shape[1]).upper().splitlines()
    return [prefix + row[-width // 4 :] for row in rows]


def _cells(values: NDArray[Any], truths: tuple[str, str] = ("0", "1")) -> list[str]:
    if values.dtype == np.bool_:
        return [truths[value] for value in values.tolist()]
    return [f"{value:.7g}" if isinstance(value, float) else str(value) for value in values.tolist()]


def _lines(cells: list[list[str]], separator: str) -> bytes:
    """`cells` has a list for each column."""
    return "".join(f"{separator.join(row)}\n" for row in zip(*cells, strict=True)).encode()


def _json_objects(key: str, words: list[str], columns: Columns) -> list[str]:
    members = [[f'"{key}": "{word}"' for word in words]]
    members += [
        [f'"{name}": {cell}' for cell in _cells(values, ("false", "true"))]
        for name, values in columns.items()
    ]
    return [f"{{{', '.join(row)}}}" for row in zip(*members, strict=True)]


def _format_for(path: PathLike | None, what: str, extensions: str) -> str:
    extension = Path(path).suffix.lower() if path else ""
    if extension in (".mat", ".npz", ".xlsx"):
        raise InputError(f"{what} are not written as {extension}; use {extensions}")
    return _BY_EXTENSION.get(extension, "table")


@contextmanager
def _binary_rows(
    file: BinaryIO, layout: str, width: int, dtype: str
) -> Iterator[Callable[[NDArray[Any]], None]]:
    """The header of a .npy file is written again once the rows are counted."""
    rows = 0

    def write(values: NDArray[Any]) -> None:
        nonlocal rows
        file.write(values.astype(dtype, copy=False).data)
        rows += len(values)

    if layout == "npy":
        file.write(npy_header((0, width), dtype))
    yield write
    if layout == "npy":
        file.seek(0)
        file.write(npy_header((rows, width), dtype))


class DecisionsOutput:
    """Binary formats have no room for the columns, which go to OUT.csv beside them."""

    def __init__(
        self,
        out: PathLike | None,
        layout: str | None,
        messages: bool,
        hexadecimal: bool,
        column_names: list[str],
    ) -> None:
        layout = layout or _format_for(out, "decisions", ".npy, .csv, .txt, .json or .bin")
        self._layout = check_choice("the output format", layout, FORMATS)
        self._out, self._names, self._key = out, column_names, "message" if messages else "codeword"
        self._is_binary = self._layout in ("npy", "raw")
        self._is_hex = hexadecimal
        if hexadecimal and self._is_binary:
            raise InputError(
                f"hexadecimal is text, and the {self._layout} format holds bits; use table, csv or json"
            )
        if not out and (self._layout == "npy" or (self._is_binary and column_names)):
            raise InputError(
                f"the {self._layout} format{' with details' * bool(column_names)} needs an output file"
            )
        self._beside = f"{os.fspath(out)}.csv" if out and self._is_binary and column_names else None
        self.paths = [path for path in (out, self._beside) if path]

    @contextmanager
    def opened(self, width: int) -> Iterator[Write]:
        with ExitStack() as stack:
            file: BinaryIO = stack.enter_context(replacing(self._out)) if self._out else sys.stdout.buffer
            writer = self._binary if self._is_binary else self._json if self._layout == "json" else self._text
            with writer(file, width) as write:

                def write_through(bits: Bits, columns: Columns) -> None:
                    write(bits, columns)
                    file.flush()  # a receiver may be waiting at the other end of a pipe

                yield write_through
            file.flush()

    @contextmanager
    def _binary(self, file: BinaryIO, width: int) -> Iterator[Write]:
        def write(bits: Bits, columns: Columns) -> None:
            write_rows(bits)
            if beside:
                beside.write(_lines([_cells(values) for values in columns.values()], ","))

        with ExitStack() as stack:
            beside = stack.enter_context(replacing(self._beside)) if self._beside else None
            write_rows = stack.enter_context(_binary_rows(file, self._layout, width, "u1"))
            if beside:
                beside.write(f"{','.join(self._names)}\n".encode())
            yield write

    @contextmanager
    def _json(self, file: BinaryIO, width: int) -> Iterator[Write]:
        separator = ""

        def write(bits: Bits, columns: Columns) -> None:
            nonlocal separator
            file.write(
                (separator + ",\n".join(_json_objects(self._key, self._words(bits), columns))).encode()
            )
            separator = ",\n"

        file.write(b"[\n")
        yield write
        file.write(b"\n]\n")

    @contextmanager
    def _text(self, file: BinaryIO, width: int) -> Iterator[Write]:
        is_csv = self._layout == "csv"

        def write(bits: Bits, columns: Columns) -> None:
            cells = [self._words(bits), *map(_cells, columns.values())]
            file.write(_lines(cells, "," if is_csv else " "))

        if is_csv and self._names:
            of_words = [self._key] if self._is_hex else [f"bit{i}" for i in range(width)]
            file.write(f"{','.join([*of_words, *self._names])}\n".encode())
        yield write

    def _words(self, bits: Bits) -> list[str]:
        is_csv = self._layout == "csv"
        # The prefix keeps a spreadsheet from reading 0012 or 1E5 as a decimal number.
        return in_hexadecimal(bits, "0x" * is_csv) if self._is_hex else _digits(bits, "," * is_csv)


@contextmanager
def open_llr_output(path: PathLike, width: int) -> Iterator[Callable[[NDArray[np.float32]], None]]:
    """In the formats that frames are read from."""
    extensions = ".npy, .csv, .txt or .f32"
    layout = "raw" if Path(path).suffix.lower() == ".f32" else _format_for(path, "LLRs", extensions)
    if layout == "json":
        raise InputError(f"LLRs are not written as .json; use {extensions}")
    with replacing(path) as file:
        as_text = partial(np.savetxt, file, fmt="%.7g", delimiter="," if layout == "csv" else " ")
        is_binary = layout in ("npy", "raw")
        with _binary_rows(file, layout, width, "<f4") if is_binary else nullcontext(as_text) as write:

            def write_through(llr: NDArray[np.float32]) -> None:
                write(llr)
                file.flush()

            yield write_through
