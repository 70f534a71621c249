"""The variables of a MATLAB .mat file, versions 5 to 7, with the fields of its structs as NAME.FIELD.

SciPy reads it in a child process, because one damaged byte can make its reader crash the interpreter.
"""

import faulthandler
import io
import resource
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any

from .._util.errors import InputError
from .arrays import Variable, dense, library_errors

# A struct is unpacked whole to find its fields.
MOST_STRUCT_BYTES = 256 << 20
BASE_BYTES, IDLE_SECONDS = 512 << 20, 5
_COMPRESSED = (b"\x0f\0\0\0", b"\0\0\0\x0f")
_FORMS = {
    "cell": "a cell array",
    "char": "text",
    "object": "an object",
    "function": "a function",
    "opaque": "an object",
}

Listed = tuple[str, tuple[int, ...], str]  # a name, its shape, and what it is if it is not numeric


def mat_variables(data: bytes) -> dict[str, Variable]:
    return {
        name: Variable(shape, not form, partial(_in_child, _load, data, name), form)
        for name, shape, form in _in_child(_list, data, MOST_STRUCT_BYTES)
    }


@cache
def _child() -> Any:
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, timeout=IDLE_SECONDS, env={"OPENBLAS_NUM_THREADS": "1"})


def _in_child(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return _child().submit(_guarded, function, *arguments).result()
    except BrokenExecutor:
        _child.cache_clear()
        raise InputError("the .mat file is damaged, or too large for the memory") from None


def _guarded(function: Callable[..., Any], *arguments: Any) -> Any:
    faulthandler.disable()
    with library_errors("the .mat file"):
        return function(*arguments)


def _list(data: bytes, most_struct_bytes: int) -> list[Listed]:
    from scipy.io import matlab

    listed: list[Listed] = []
    for name, alone in matlab.varmats_from_mat(io.BytesIO(data)):
        if not name or name == "None":  # MATLAB's own state, and its objects
            continue
        [(_, shape, kind)], stored = matlab.whosmat(alone), alone.getvalue()
        if kind != "struct":
            listed.append((name, shape, _FORMS.get(kind, "")))
            continue
        if stored[128:132] in _COMPRESSED:
            stored = zlib.decompressobj().decompress(stored[136:], most_struct_bytes)
        if len(stored) >= most_struct_bytes:
            listed.append((name, shape, "a struct too large to search; save the field alone"))
        else:
            with _memory_within(BASE_BYTES + 4 * len(data) + 16 * len(stored)):
                listed += _with_fields(name, matlab.loadmat(alone)[name])
    return listed


@contextmanager
def _memory_within(size: int) -> Iterator[None]:
    """A damaged struct can claim billions of elements, which SciPy would make before it reads one."""
    before = resource.getrlimit(resource.RLIMIT_DATA)
    with suppress(ValueError):  # a lower limit holds already
        resource.setrlimit(resource.RLIMIT_DATA, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)


def _with_fields(name: str, value: Any) -> Iterator[Listed]:
    if not (fields := value.dtype.names):
        yield name, value.shape, "" if value.dtype.kind in "biufc" else "text or cells"
    elif value.size != 1:
        yield name, value.shape, "an array of structs; save one of them"
    else:
        for field in fields:
            yield from _with_fields(f"{name}.{field}", value[field].item())


def _load(data: bytes, name: str) -> Any:
    from scipy.io import loadmat

    def load(as_its_class: bool) -> Any:
        outermost, *fields = name.split(".")
        value = loadmat(io.BytesIO(data), variable_names=[outermost], mat_dtype=as_its_class)[outermost]
        for field in fields:
            value = value[field].item()
        return dense(value) if hasattr(value, "toarray") else value

    # MATLAB stores whole doubles in the smallest type that holds them. Asked for the class, SciPy would drop
    # imaginary parts, so it is asked only where the type matters.
    return load(True) if (value := load(False)).dtype.kind == "u" else value
