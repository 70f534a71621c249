"""Decisions, written a chunk at a time."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..codes.gf2 import Bits
from ..decoder import DecodeResult
from ..errors import InputError, check_choice
from ..storage.atomic import PathLike, replacing
from ..storage.numpy_files import npy_header

FORMATS = ("table", "csv", "json", "npy", "raw")
_BY_EXTENSION = {".csv": "csv", ".json": "json", ".npy": "npy", ".bin": "raw", ".raw": "raw"}
_DETAILS = ("soft_weight", "searches", "proven_ml")


def _digits(bits: Bits, separator: str) -> list[str]:
    step = 1 + len(separator)
    text = np.full((len(bits), step * bits.shape[1] + 1 - len(separator)), ord(separator or " "), np.uint8)
    text[:, :-1:step], text[:, -1] = bits + ord("0"), ord("\n")
    return text.tobytes().decode().splitlines()


def _details(result: DecodeResult) -> Iterator[tuple[str, int, int]]:
    weights = (f"{weight:.7g}" for weight in result.soft_weights.tolist())
    return zip(weights, result.searches.tolist(), result.proven_ml.astype(int).tolist(), strict=True)


def _text(layout: str, bits: Bits, result: DecodeResult, key: str, details: bool) -> list[str]:
    lines = _digits(bits, "," if layout == "csv" else "")
    if layout == "json":
        lines = [f'"{key}": "{line}"' for line in lines]
        if details:
            lines = [
                f'{line}, "soft_weight": {weight}, "searches": {searches}, "proven_ml":'
                f" {'true' if proven else 'false'}"
                for line, (weight, searches, proven) in zip(lines, _details(result), strict=True)
            ]
        return [f"{{{line}}}" for line in lines]
    mark = "," if layout == "csv" else " "
    if details:
        return [
            mark.join(map(str, (line, *more))) for line, more in zip(lines, _details(result), strict=True)
        ]
    return lines


@contextmanager
def open_output(
    out: PathLike | None, layout: str | None, width: int, messages: bool, details: bool
) -> Iterator[Callable[[DecodeResult], None]]:
    """Binary formats have no room for the details, which go to OUT.csv beside them."""
    extension = Path(out).suffix.lower() if out else ""
    if extension in (".mat", ".npz", ".xlsx") and not layout:
        raise InputError(f"decisions are not written as {extension}; use .npy, .csv, .txt, .json or .bin")
    layout = check_choice("the output format", layout or _BY_EXTENSION.get(extension, "table"), FORMATS)
    binary, key = layout in ("npy", "raw"), "message" if messages else "codeword"
    if not out and (layout == "npy" or (binary and details)):
        raise InputError(f"the {layout} format{' with details' * details} needs an output file")
    frames = 0

    def write(result: DecodeResult) -> None:
        nonlocal frames
        bits = result.messages if messages else result.codewords
        if binary:
            file.write(bits.data)
        elif layout == "json":
            file.write(
                (",\n" * bool(frames) + ",\n".join(_text(layout, bits, result, key, details))).encode()
            )
        else:
            file.write("".join(f"{line}\n" for line in _text(layout, bits, result, key, details)).encode())
        if beside:
            beside.write("".join("{},{},{}\n".format(*row) for row in _details(result)).encode())
        frames += len(bits)

    with ExitStack() as stack:
        file: BinaryIO = stack.enter_context(replacing(out)) if out else sys.stdout.buffer
        beside = (
            stack.enter_context(replacing(f"{os.fspath(out)}.csv")) if out and binary and details else None
        )
        if beside:
            beside.write((",".join(_DETAILS) + "\n").encode())
        if layout == "csv" and details:
            file.write((",".join([*(f"bit{i}" for i in range(width)), *_DETAILS]) + "\n").encode())
        file.write({"npy": npy_header((0, width), np.uint8), "json": b"[\n"}.get(layout, b""))
        yield write
        if layout == "npy":
            file.seek(0)
            file.write(npy_header((frames, width), np.uint8))
        if layout == "json":
            file.write(b"\n]\n")
        file.flush()
