"""Arrays from files. A shape is known before its array is loaded, and nothing is ever unpickled."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from .._util.errors import InputError

NPY_MAGIC, NPY_HEADER_BYTES = npy_format.MAGIC_PREFIX, 128
MOST_LISTED = 12
USUAL_NAMES = {
    "parity_check": ("h", "pcm", "parity_check", "paritycheck", "parity_check_matrix"),
    "generator": ("g", "gm", "generator", "generator_matrix"),
}
SEVERAL_ARRAYS = "it holds two or more arrays, saved one after another; save one array in a file"
_PICKLED = "it holds pickled Python objects, which are never loaded; use numpy.save or scipy.sparse.save_npz"
_UNSUPPORTED = {
    b"MATLAB 7.3": "MATLAB v7.3 files are HDF5, which is not read; save it again with save(..., '-v7')",
    b"\x89HDF\r\n": "HDF5 files are not read; export the array to .npy",
    b"\xd0\xcf\x11\xe0\xa1\xb1": "Excel workbooks are not read; save the sheet as CSV",
    **dict.fromkeys(
        [b"\x1f\x8b\x08\x00", b"\x1f\x8b\x08\x08"], "it is compressed; unpack it with gunzip first"
    ),
}


def container(head: bytes) -> str | None:
    """The format that a file's signature names: "npy", "npz" or "mat". None if it has no signature."""
    for signature, reason in _UNSUPPORTED.items():
        if head.startswith(signature):
            raise InputError(reason)
    if head.startswith(NPY_MAGIC):
        return "npy"
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "npz"
    return "mat" if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI") else None


@contextmanager
def library_errors(what: str) -> Iterator[None]:
    """A library's reader fails on a damaged file in many ways."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{what} is damaged ({' '.join(str(error).split())[:100]})") from error


@dataclass(frozen=True)
class Variable:
    """An array whose shape is known before it is loaded."""

    shape: tuple[int, ...]
    numeric: bool
    load: Callable[[], NDArray[Any]]
    form: str = ""  # what it is, if it is not numeric

    @property
    def is_vector(self) -> bool:
        return sum(size > 1 for size in self.shape) <= 1


def own_name(name: str) -> str:
    """In lower case, and without the structs that hold it."""
    return name.rpartition(".")[2].lower()


def choose_variable(variables: dict[str, Variable], fitting: list[str], wanted: str | None, what: str) -> str:
    """`wanted`, or else the only name in `fitting`."""
    entries = [
        f"{name} ({each.form})" if each.form else f"{name} {each.shape}" for name, each in variables.items()
    ]
    listed = ", ".join(entries[:MOST_LISTED]) + ", and more" * (len(entries) > MOST_LISTED) or "nothing"
    if wanted is not None:
        if wanted not in variables or not variables[wanted].numeric:
            raise InputError(f"it has no numeric variable {wanted!r}; it holds {listed}")
        return wanted
    if not fitting:
        raise InputError(f"it has no variable that could be {what}; it holds {listed}")
    if len(fitting) > 1:
        raise InputError(f"any of {', '.join(fitting)} could be {what}; choose one with --variable")
    return fitting[0]


class NpyHeader(NamedTuple):
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]


def read_npy_header(file: IO[bytes]) -> NpyHeader:
    with library_errors("the .npy header"):
        major, _ = npy_format.read_magic(file)
        header = NpyHeader(
            *(npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0)(file)
        )
    if min(header.shape, default=0) < 0:
        raise InputError(f"the .npy header is damaged: its shape is {header.shape}")
    return header


def npy_header(shape: tuple[int, ...], dtype: Any) -> bytes:
    """Always the same length, so that a writer can fill in the number of rows last."""
    text = repr({"descr": np.dtype(dtype).str, "fortran_order": False, "shape": shape})
    size = NPY_HEADER_BYTES - 10
    return NPY_MAGIC + b"\x01\x00" + size.to_bytes(2, "little") + text.ljust(size - 1).encode() + b"\n"


def check_plain(dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biufcSU" or not 0 < dtype.itemsize <= 64:
        raise InputError(_PICKLED if dtype.hasobject else f"it must hold numbers, got dtype {dtype}")


def npy_variable(open_file: Callable[[], IO[bytes]]) -> Variable:
    def load() -> NDArray[Any]:
        check_plain(dtype)
        with library_errors("the array"), open_file() as file:
            array = npy_format.read_array(file)
            if file.read(len(NPY_MAGIC)) == NPY_MAGIC:  # reaching the end of an archive's file checks its CRC
                raise InputError(SEVERAL_ARRAYS)
        return array

    with open_file() as file:
        shape, _, dtype = read_npy_header(file)
    return Variable(shape, dtype.kind in "biufcO", load)


def npz_variables(data: bytes) -> dict[str, Variable]:
    with library_errors("the .npz archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        names = archive.namelist()
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise InputError("spreadsheet workbooks are not read; save the sheet as CSV")
        if any(name.endswith(".pkl") for name in names):
            raise InputError(_PICKLED)
        return {
            name[:-4]: npy_variable(partial(archive.open, name)) for name in names if name.endswith(".npy")
        }


def dense(sparse: Any) -> NDArray[Any]:
    """SciPy trusts a compressed matrix's indices unless it is asked to check them."""
    with library_errors("the sparse matrix"):
        if hasattr(sparse, "check_format"):
            sparse.check_format(full_check=True)
        return sparse.toarray()
