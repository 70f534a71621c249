"""The one thread that gets GPUs ready while the CPU decodes. Nobody waits for it for long."""

import atexit
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

# Enough for a call into CUDA to end before Python does, and for an import to end before a fork.
EXIT_SECONDS, FORK_SECONDS = 0.5, 5.0

_thread: threading.Thread | None = None
_imports, _is_exiting = False, threading.Event()


def start(work: Callable[[], object], imports: bool = False) -> Future[Any] | None:
    """None if the thread is busy: the caller asks again if it still has need."""
    global _thread, _imports
    if _thread and _thread.is_alive():
        return None
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, name="lcosd-gpu", daemon=True)
    thread.start()
    _thread, _imports = thread, imports
    return future


def is_importing() -> bool:
    return _imports and _thread is not None and _thread.is_alive()


def sleep(seconds: float) -> None:
    """On the background thread, it ends that thread as soon as the program is ending."""
    if threading.current_thread() is not _thread:
        time.sleep(seconds)
    elif _is_exiting.wait(seconds):
        raise SystemExit


def wait(seconds: float | None = None) -> None:
    if _thread and _thread is not threading.current_thread():
        _thread.join(seconds)


@atexit.register
def _end() -> None:
    _is_exiting.set()
    wait(EXIT_SECONDS)


# A child would inherit the lock of a module that is half imported, with no thread to finish it.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lambda: wait(FORK_SECONDS * is_importing()))
