"""A script that compiles one module into CuPy's disk cache. It needs no device, and nothing of the package.

Its input is one line of JSON. It ends as soon as that input closes, as it does when the parent ends.
"""

import json
import os
import shutil
import sys
import tempfile
import threading
from pathlib import Path
from types import SimpleNamespace
from typing import Any


def compile_for(capability: str, source: str, options: tuple[str, ...], **others: Any) -> bytes:
    """Takes RawModule's own way through CuPy, so that it finds the result. CuPy is pinned for these hooks."""
    from unittest.mock import patch

    import cupy

    compiler, blobs = cupy.cuda.compiler, []

    class KeepsBlob(cupy.cuda.function.Module):  # type: ignore[misc]
        def load(self, blob: bytes) -> None:
            blobs.append(blob)

    device = SimpleNamespace(Device=lambda: SimpleNamespace(compute_capability=capability))
    # Their memos would ask for the current device.
    plain = {
        name: getattr(compiler, name).__wrapped__ for name in ("_get_arch", "_get_arch_for_options_for_nvrtc")
    }
    with (
        patch.multiple(compiler, device=device, **plain),
        patch.object(cupy.cuda.function, "Module", KeepsBlob),
    ):
        cupy._core.core.compile_with_cache(source, options, prepend_cupy_headers=False, **others)
    return blobs[0]


def main() -> None:
    request = json.loads(sys.stdin.readline())
    tempfile.tempdir = litter = tempfile.mkdtemp()

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        shutil.rmtree(litter, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(request["niceness"])
    sys.path[:] = request["path"]
    try:
        compile_for(request["capability"], request["source"], tuple(request["options"]))
        Path(request["receipt"]).touch()
    finally:
        shutil.rmtree(litter, ignore_errors=True)


if __name__ == "__main__":
    main()
