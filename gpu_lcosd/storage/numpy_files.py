"""NumPy's .npy and .npz, read header first and never unpickled."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from ..errors import InputError
from .sniff import NPY_MAGIC
from .variables import Variable

NPY_HEADER_BYTES = 128


@dataclass(frozen=True)
class NpyHeader:
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]


def read_npy_header(file: IO[bytes]) -> NpyHeader:
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = npy_format.read_magic(file)
            read = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
            header = NpyHeader(*read(file))
    except Exception as error:  # NumPy parses the header as Python, which can fail in many ways
        raise InputError(f"the .npy header is damaged ({str(error).partition(chr(10))[0][:80]})") from error
    if min(header.shape, default=0) < 0:
        raise InputError(f"the .npy header is damaged: its shape is {header.shape}")
    return header


def npy_header(shape: tuple[int, ...], dtype: Any) -> bytes:
    """Always the same length, so that a writer can fill in the number of rows last."""
    text = repr({"descr": np.dtype(dtype).str, "fortran_order": False, "shape": shape})
    size = NPY_HEADER_BYTES - 10
    return NPY_MAGIC + b"\x01\x00" + size.to_bytes(2, "little") + text.ljust(size - 1).encode() + b"\n"


def check_plain(dtype: np.dtype[Any]) -> None:
    if dtype.hasobject:
        raise InputError(
            "it holds pickled Python objects, which are never loaded; save a plain numeric array,"
            " or use scipy.sparse.save_npz"
        )
    if dtype.kind not in "biufcSU" or not 0 < dtype.itemsize <= 64:
        raise InputError(f"it must hold numbers, got dtype {dtype}")


def read_npy(file: IO[bytes], header: NpyHeader | None = None) -> NDArray[Any]:
    """`header` is given if it has been read already."""
    header = header or read_npy_header(file)
    check_plain(header.dtype)
    size, data = math.prod(header.shape) * header.dtype.itemsize, bytearray()
    # In pieces, so that memory follows what the file holds and not what it claims.
    while len(data) < size and (piece := file.read(min(size - len(data), 1 << 24))):
        data += piece
    if len(data) < size:
        raise InputError(f"it is cut short: shape {header.shape} needs {size} bytes, and {len(data)} follow")
    return np.frombuffer(data, header.dtype).reshape(header.shape, order="F" if header.fortran_order else "C")


def npz_variables(data: bytes) -> dict[str, Variable]:
    def from_archive(name: str | None, read: Callable[[Any], Any]) -> Any:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if name is None:
                    return read(archive)
                with archive.open(name) as member:
                    result = read(member)
                    member.read(1)  # reaching the end checks the CRC
                    return result
        except (InputError, MemoryError):
            raise
        except Exception as error:  # zipfile and each decompressor have errors of their own
            raise InputError(f"the .npz archive is damaged ({error})") from error

    names = from_archive(None, zipfile.ZipFile.namelist)
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError("spreadsheet workbooks are not read; save the sheet as CSV")
    if any(name.endswith(".pkl") for name in names):
        raise InputError(
            "it holds pickled Python objects, which are never loaded; save the array with numpy.save"
        )
    variables = {}
    for name in (name for name in names if name.endswith(".npy")):
        header = from_archive(name, read_npy_header)
        variables[name[:-4]] = Variable(
            header.shape, header.dtype.kind in "biufcO", partial(from_archive, name, read_npy)
        )
    return variables
