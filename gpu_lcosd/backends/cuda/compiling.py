"""Compiling in other processes. They run side by side, and unlike NVRTC in this one they can be left.

They only fill CuPy's disk cache. If one fails, CuPy compiles that module when it is loaded, and says why.
"""

import hashlib
import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..._util.processor import usable_cores
from .. import background
from .runtime import load_cupy
from .source import kernel_source

POLL_SECONDS = 0.02
# Beside a run on the CPU, compiling takes at most about an eighth of the machine. Each process gets half of
# a core that it shares, and a quarter with this niceness.
CORES_FOR_EACH, NICENESS = 4, 5


class Module(NamedTuple):
    capability: str
    options: tuple[str, ...]


_started: dict[Module, "subprocess.Popen[bytes] | None"] = {}
_lock = threading.Lock()


def compile_modules(modules: Iterable[Module], beside_work: bool = False) -> None:
    """Returns when all are done. After Ctrl-C those under way go on, for as long as this process does."""
    cores = usable_cores()
    at_once = max(cores // CORES_FOR_EACH, 1) if beside_work else cores
    niceness = NICENESS if beside_work and cores < CORES_FOR_EACH else 0
    waiting, running = list(dict.fromkeys(modules)), list[Module]()
    while waiting or running:
        if waiting and len(running) < at_once:
            running.append(waiting.pop(0))
        else:
            background.sleep(POLL_SECONDS)
        running = [module for module in running if _is_running(module, niceness)]


def _is_running(module: Module, niceness: int) -> bool:
    """Starts it, if nothing has."""
    with _lock:
        if module not in _started:
            _started[module] = _start(module, niceness)
        if (process := _started[module]) and process.poll() is not None:
            with suppress(OSError):
                process.communicate()  # closes the pipe
            _started[module] = None
        return _started[module] is not None


def _start(module: Module, niceness: int) -> "subprocess.Popen[bytes] | None":
    receipt, process = _receipt(module), None
    request = {"source": kernel_source(), "path": list(map(str, sys.path)), "receipt": str(receipt)}
    with suppress(OSError):
        if receipt.exists():
            return None
        process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("compiler_process.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0 if os.name == "posix" else None,  # out of reach of the terminal's Ctrl-C
        )
        assert process.stdin
        process.stdin.write(json.dumps(request | module._asdict() | {"niceness": niceness}).encode() + b"\n")
        process.stdin.flush()
    return process


def _receipt(module: Module) -> Path:
    """An empty file in CuPy's cache, which spares the next run a process that would find the module there."""
    cupy = load_cupy()
    identity = repr((module, cupy.__version__, cupy.cuda.nvrtc.getVersion(), kernel_source()))
    folder = Path(os.environ.get("CUPY_CACHE_DIR", "~/.cupy/kernel_cache")).expanduser()
    return folder / f"{hashlib.sha256(identity.encode()).hexdigest()[:40]}.lcosd"
