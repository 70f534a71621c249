"""Taking turns at one file, for runs that no lock keeps apart.

Some cluster file systems keep locks within a node. Making a folder is atomic on all of them, so a run has
its turn while the folder .NAME.saving holds its own folder. A turn that has stalled is taken away by removing
that. A file written there then cannot take the place of NAME, so the stalled run can overwrite nothing.
"""

import os
import re
import shutil
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from .atomic import PathLike, file_errors

# How long one holder may keep the turn, and how long it may take to name itself.
STALLED_SECONDS, NAMELESS_SECONDS = 10.0, 0.5
POLL_SECONDS = 0.01


@contextmanager
def turn_at(path: PathLike) -> Iterator[str]:
    """Yields the scratch folder for `replacing`."""
    folder, name = os.path.split(os.path.realpath(path))
    gate = os.path.join(folder, f".{name}.saving")
    own = os.path.join(gate, f"{socket.gethostname()}.{os.getpid()}.{os.urandom(4).hex()}")
    try:
        with file_errors(path, "write"):
            _enter(gate)
            os.mkdir(own)
        yield own
    finally:
        if os.path.isdir(own):
            shutil.rmtree(own, ignore_errors=True)
            with suppress(OSError):
                os.rmdir(gate)


def _enter(gate: str) -> None:
    # The wait is timed here, since the nodes' clocks may differ.
    seen, since = list[str](), time.monotonic()
    while True:
        with suppress(FileExistsError):
            os.mkdir(gate)
            return
        with suppress(FileNotFoundError):  # the holder has just left
            if (holders := os.listdir(gate)) != seen:
                seen, since = holders, time.monotonic()
            patience = STALLED_SECONDS if holders else NAMELESS_SECONDS
            if time.monotonic() - since > patience or any(map(_has_died, holders)):
                for holder in holders:
                    shutil.rmtree(os.path.join(gate, holder))
                os.rmdir(gate)
                since = time.monotonic()
        time.sleep(POLL_SECONDS)


def _has_died(holder: str) -> bool:
    """Only a process of this node can be asked for."""
    parts = re.fullmatch(r"(.*)\.([0-9]{1,9})\.\w+", holder)
    if not parts or parts[1] != socket.gethostname():
        return False
    try:
        os.kill(int(parts[2]), 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False
