"""Making a GPU current for a while, without starting CUDA on any other."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# The device that this thread was left on, and the one that it had before.
_unrestored = threading.local()


def current_device(cupy: Any) -> int:
    """As the program has chosen it."""
    device = cupy.cuda.runtime.getDevice()
    left_on, chosen = getattr(_unrestored, "devices", (None, device))
    return chosen if device == left_on else device


@contextmanager
def on_device(cupy: Any, index: int) -> Iterator[Any]:
    """CuPy's own `with Device(...)` always switches back, and a switch starts a context on that GPU.

    That takes its memory, and fails if another program has it alone. So a thread that had not begun to use
    CUDA stays on the device.
    """
    runtime = cupy.cuda.runtime
    before, chosen, had_context = runtime.getDevice(), current_device(cupy), cupy.cuda.driver.ctxGetCurrent()
    runtime.setDevice(index)
    try:
        yield cupy.cuda.Device(index)
    finally:
        if had_context:
            runtime.setDevice(before)
        else:
            _unrestored.devices = index, chosen
