"""The variables of a MATLAB .mat file, versions 5 to 7, with the fields of its structs as NAME.FIELD.

SciPy reads it in a child process, because one damaged byte can make its reader crash the interpreter.
"""

import faulthandler
import io
import os
import pickle
import resource
import signal
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from .._util.errors import InputError
from .arrays import Variable, dense, library_errors

# A struct is unpacked whole to find its fields.
MOST_STRUCT_BYTES = 256 << 20
SPARE_BYTES = 768 << 20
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
        for name, shape, form in _in_child(_list, data)
    }


def _in_child(function: Callable[..., Any], *arguments: Any) -> Any:
    """By a plain fork, which also works in the workers of a `multiprocessing.Pool`."""
    import_module("scipy.io")
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # it needs no other thread
        child = os.fork()
    if child == 0:
        try:
            faulthandler.disable()
            with open(writing, "wb") as pipe:
                pickle.dump(_outcome(function, *arguments), pipe)
        finally:
            os._exit(0)
    os.close(writing)
    try:
        with open(reading, "rb") as pipe:
            outcome = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        outcome = InputError("the .mat file is damaged, or too large for the memory")
    finally:
        with suppress(ProcessLookupError, ChildProcessError):  # a program may reap its children itself
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _outcome(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        with library_errors("the .mat file"):
            return function(*arguments)
    except InputError as error:
        return error


def _list(data: bytes) -> list[Listed]:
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
            stored = zlib.decompressobj().decompress(stored[136:], MOST_STRUCT_BYTES)
        if len(stored) >= MOST_STRUCT_BYTES:
            listed.append((name, shape, "a struct too large to search; save the field alone"))
        else:
            _allow_memory(SPARE_BYTES + 2 * len(data) + 16 * len(stored))
            listed += _with_fields(name, matlab.loadmat(alone)[name])
    return listed


def _allow_memory(more: int) -> None:
    """A damaged struct can claim billions of elements, which SciPy would make before it reads one."""
    with suppress(OSError, ValueError):
        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + more, resource.getrlimit(resource.RLIMIT_AS)[1]))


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
