"""Writing a file so that a failure leaves the old one."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from ..errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def file_errors(path: PathLike, action: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FileError(f"cannot {action} {os.fspath(path)}: {error.strerror or error}") from error


class FileError(InputError, OSError):
    """The system refused to read or write a file."""

    @property
    def number(self) -> int | None:
        """The system's errno."""
        return getattr(self.__cause__, "errno", None)


@contextmanager
def replacing(path: PathLike, scratch: str | None = None) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block ends well.

    It is written beside `path`, or in the folder `scratch` on the same file system.
    """
    with file_errors(path, "write"):
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or /dev/null must be written to, never replaced.
            with open(path, "wb") as file:
                yield file
            return
        folder, name = os.path.split(os.path.realpath(path))
        target = os.path.join(folder, name)
        temporary = os.path.join(scratch or folder, f".{name}.{os.urandom(4).hex()}.tmp")
        if os.path.exists(target) and not os.access(target, os.W_OK):
            raise PermissionError("it is read-only")
        try:
            with open(temporary, "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with suppress(FileNotFoundError):
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        except BaseException:
            with suppress(OSError):
                os.unlink(temporary)
            raise


def check_writable(path: PathLike) -> None:
    """Fails now rather than after a long run."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise FileError(f"cannot write {os.fspath(path)}: it is a folder")
    if not os.path.isdir(folder):
        raise FileError(f"cannot write {os.fspath(path)}: its folder does not exist")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise FileError(f"cannot write {os.fspath(path)}: permission denied")
