"""Writing a file so that a failure leaves the old one, and so that two runs lose nothing of each other's."""

import glob
import os
import shutil
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO

from .._util.errors import FileError, InputError, PathLike, file_errors, notify

# A run that was killed in its turn keeps it for at most this long.
TURN_SECONDS = 10.0


def beside(path: PathLike, ending: str) -> str:
    """The path of a hidden file that belongs to this one."""
    folder, name = os.path.split(os.path.realpath(path))
    return os.path.join(folder, f".{name}.{ending}")


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block ends well."""
    with file_errors(path, "write"):
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or /dev/null must be written to, never replaced.
            with open(path, "wb") as file:
                yield file
            return
        target, temporary = os.path.realpath(path), beside(path, f"{os.urandom(4).hex()}.tmp")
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


@contextmanager
def sole_writer(path: PathLike) -> Iterator[None]:
    """The system frees the lock when its holder dies, so a killed run never blocks the next."""
    from filelock import FileLock, Timeout

    check_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise FileError(f"cannot keep results in {os.fspath(path)}: it is not a regular file")
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(beside(path, "lock"), blocking=False))
        except Timeout:
            raise InputError(
                f"another run is writing to {os.fspath(path)}; wait for it, or choose another file"
            ) from None
        except OSError as error:
            notify(
                f"{os.fspath(path)} cannot be locked ({error.strerror}), so other runs may write to it too"
            )
        try:
            _remove_half_saved(path)
            yield
        finally:
            with suppress(OSError):
                os.unlink(beside(path, "lock"))


def _remove_half_saved(path: PathLike) -> None:
    """Those that killed runs have left. A live run's is gone by the time that this has its turn."""
    for temporary in glob.glob(glob.escape(beside(path, "")) + "[0-9a-f]" * 8 + ".tmp"):
        with turn_at(path), suppress(OSError):
            os.unlink(temporary)


@contextmanager
def turn_at(path: PathLike) -> Iterator[None]:
    """For one save. Some cluster file systems keep `sole_writer`'s lock within a node, but not this one."""
    from filelock import SoftFileLock

    check_writable(path)  # the lock would make a folder that has vanished
    # Unlike the lease that its warning asks for, it also takes over the empty file that a kill can leave.
    with warnings.catch_warnings(action="ignore"):
        turn = SoftFileLock(beside(path, "turn"), 6 * TURN_SECONDS, lifetime=TURN_SECONDS, poll_interval=0.01)
    with file_errors(path, "write"), turn:
        yield
