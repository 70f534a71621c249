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


@contextmanager
def replacing(path: PathLike, temporary_suffix: str = "") -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block ends well.

    A writer that holds a lock can fix `temporary_suffix`, so that a killed run leaves no more than one
    stray file, which the next run reuses.
    """
    with file_errors(path, "write"):
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or /dev/null must be written to, never replaced.
            with open(path, "wb") as file:
                yield file
            return
        folder, name = os.path.split(os.path.realpath(path))
        target = os.path.join(folder, name)
        temporary = os.path.join(folder, f".{name}.{temporary_suffix or os.urandom(4).hex()}.tmp")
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
