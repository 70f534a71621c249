"""One writer at a time for a file that is replaced as it is saved."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..errors import InputError, notify
from .atomic import FileError, PathLike, check_writable, file_errors


@contextmanager
def sole_writer(path: PathLike) -> Iterator[None]:
    """The system frees the lock when its holder dies, so a killed run never blocks the next."""
    check_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise FileError(f"cannot keep results in {os.fspath(path)}: it is not a regular file")
    folder, name = os.path.split(os.path.realpath(path))
    lock_path = os.path.join(folder, f".{name}.lock")
    while True:
        with file_errors(path, "write"):
            descriptor = os.open(lock_path, os.O_RDWR | os.O_CREAT, 0o666)
        with os.fdopen(descriptor) as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"another run is writing to {os.fspath(path)}; wait for it, or choose another file"
                ) from None
            except OSError as error:
                notify(
                    f"{os.fspath(path)} cannot be locked ({error.strerror});"
                    " make sure that no other run writes to it"
                )
            if os.fstat(descriptor).st_nlink == 0:
                continue  # the last holder removed this lock file after it was opened here
            try:
                yield
            finally:
                with suppress(OSError):
                    os.unlink(lock_path)
            return
