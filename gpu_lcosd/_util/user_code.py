"""A user's own function: found in a file, called with care, and sent to a cluster's workers."""

import hashlib
import pickle
import sys
import threading
import traceback
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from .errors import InputError, file_errors


def name_of(function: Any) -> str:
    while isinstance(function, partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


@contextmanager
def blamed_on(culprit: str) -> Iterator[None]:
    """The user's code can fail in any way. The error says whose it was, and where."""
    try:
        yield
    except (Exception, SystemExit) as error:
        steps = traceback.extract_tb(error.__traceback__)
        theirs = [step for step in steps if Path(__file__).parents[1] not in Path(step.filename).parents]
        outside = [
            step for step in theirs if not step.filename.startswith((sys.prefix, sys.base_prefix, "<"))
        ]
        place = "".join(f" at {step.filename}:{step.lineno}" for step in outside[-1:])
        raise InputError(f"{culprit} raised {type(error).__name__}{place}: {error}") from error


@dataclass(frozen=True)
class NameInFile:
    """FILE.py:NAME. It holds the file's text, so a cluster's workers need no copy of the file."""

    path: Path
    name: str
    text: bytes

    @classmethod
    def read(cls, reference: str, role: str) -> "NameInFile":
        file, _, name = reference.rpartition(":")
        if not file or not name.isidentifier():
            raise InputError(f"a {role} in a file is named FILE.py:NAME, got {reference!r}")
        with file_errors(file, "read"):
            return cls(Path(file).resolve(), name, Path(file).read_bytes())

    def function(self) -> Any:
        names = vars(_run_file(self.path, self.text))
        if not callable(found := names.get(self.name)):
            own = [
                name for name, value in names.items() if getattr(value, "__module__", "") == names["__name__"]
            ]
            raise InputError(
                f"{self.path.name} has no function {self.name}; it has {', '.join(own) or 'none of its own'}"
            )
        return found


@lru_cache(maxsize=16)
def _run_file(path: Path, text: bytes) -> ModuleType:
    """As a module, so that a script's main part does not run. It may import the files beside it."""
    module = ModuleType(f"lcosd_user_{hashlib.sha256(bytes(path) + text).hexdigest()[:12]}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    with blamed_on(path.name):
        exec(compile(text, path, "exec"), vars(module))
    return module


class UserFunction:
    """It is made when it is first needed: here, or on a cluster's worker."""

    def __init__(self, role: str, name: str, make: Callable[[], Any]) -> None:
        self.role, self.name, self._make = role, name, make
        self.token = uuid.uuid4().hex  # the same in every copy
        self._turn = threading.Lock()  # it need not be safe to call from several threads

    @classmethod
    def of(cls, role: str, name: str, function: Any) -> "UserFunction":
        return cls(role, name, lambda: function)

    def __str__(self) -> str:
        return f"the {self.role} {self.name!r}"

    @cached_property
    def function(self) -> Any:
        return self._make()

    def __call__(self, *arguments: Any) -> Any:
        function = self.function
        with self._turn, blamed_on(str(self)):
            return function(*arguments)

    @cached_property
    def pickled(self) -> bytes:
        import cloudpickle  # it comes with Dask

        try:
            return cloudpickle.dumps(self._make)
        except Exception as error:  # an object can refuse in any way
            raise InputError(
                f"{self} cannot be sent to a cluster ({type(error).__name__}: {error});"
                " put it in a file, and name it as FILE.py:NAME"
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        make = partial(_unpickled, str(self), self.pickled)
        return UserFunction, (self.role, self.name, make), {"token": self.token, "pickled": self.pickled}


def _unpickled(culprit: str, pickled: bytes) -> Any:
    with blamed_on(f"loading {culprit} on a worker"):
        make = pickle.loads(pickled)
    return make()
