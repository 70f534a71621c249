"""Input that cannot be sought, and that may pause for any time: a pipe, a socket or a device."""

import fcntl
import io
import select
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO

# What has arrived is handed on after a pause this long, or after this long in all.
PAUSE_SECONDS, GATHER_SECONDS = 0.002, 0.02
# How soon a wait notices that it is no longer wanted.
POLL_SECONDS = 0.05
READ_BYTES = 1 << 20


class Abandoned(Exception):
    """Ends the thread that waits for input."""


class Pipe(io.BufferedIOBase):
    """`read` waits for all that it asks, as a file's does."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._held, self._has_ended = file, bytearray(), False
        self._is_abandoned = threading.Event()
        self._descriptor: int | None = None
        with suppress(OSError):  # one in memory has none, and never waits
            self._descriptor = file.fileno()
            if hasattr(fcntl, "F_SETPIPE_SZ"):
                fcntl.fcntl(self._descriptor, fcntl.F_SETPIPE_SZ, READ_BYTES)

    def abandon(self) -> None:
        """May be called from any thread."""
        self._is_abandoned.set()

    def readable(self) -> bool:
        return True

    def read(self, size: int | None = -1) -> bytes:
        is_all = size is None or size < 0
        while (is_all or len(self._held) < (size or 0)) and self._wait():
            pass
        return bytes(self._take(len(self._held) if is_all else size or 0))

    def head(self, size: int, is_enough: Callable[[bytes], bool]) -> bytes:
        """Up to `size` bytes that stay unread. It waits only until they are enough."""
        while len(self._held) < size and not is_enough(bytes(self._held)) and self._wait():
            pass
        self._gather(size)
        return bytes(self._held[:size])

    def arrived(self, size: int, unit: int = 1) -> bytearray:
        """Up to `size` bytes in whole units, or else the rest. It waits only for the first unit."""
        while len(self._held) < unit and self._wait():
            pass
        self._gather(size)
        return self._take(min(len(self._held), size) // unit * unit or len(self._held))

    def _take(self, size: int) -> bytearray:
        if size >= len(self._held) // 2:  # the larger part is handed over, and not copied
            taken, self._held = self._held, self._held[size:]
            del taken[size:]
            return taken
        taken = self._held[:size]
        del self._held[:size]
        return taken

    def _gather(self, size: int) -> None:
        deadline = time.monotonic() + GATHER_SECONDS
        while len(self._held) < size and time.monotonic() < deadline and self._receive(PAUSE_SECONDS):
            pass

    def _wait(self) -> bool:
        """For more bytes. Returns False at the end."""
        while not self._receive(POLL_SECONDS):
            if self._has_ended:
                return False
        return True

    def _receive(self, seconds: float) -> bool:
        if self._is_abandoned.is_set():
            raise Abandoned
        if self._has_ended or (
            self._descriptor is not None and not select.select([self._descriptor], [], [], seconds)[0]
        ):
            return False
        # Asked for so much, a buffered file keeps nothing back that `select` would miss.
        data = getattr(self._file, "read1", self._file.read)(READ_BYTES)
        self._held += data
        self._has_ended = not data
        return bool(data)
