"""Trying a write again, since a network file system can fail for a moment."""

import errno
import time
from collections.abc import Callable

from .atomic import FileError

PAUSES = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 4.0, 8.0)
# These seldom pass, so they get only the short pauses.
REFUSALS = (errno.EBUSY, errno.EXDEV, errno.EPERM, errno.EACCES, errno.EROFS)
LONGEST_PAUSE_AFTER_REFUSAL = 0.5


def persistently(write: Callable[[], None]) -> None:
    for pause in PAUSES:
        try:
            return write()
        except FileError as error:
            if error.number in REFUSALS and pause > LONGEST_PAUSE_AFTER_REFUSAL:
                raise
        time.sleep(pause)
    return write()
