"""Builds the tests' own C++ programs, once for each text of their sources."""

import hashlib
import os
import subprocess
from pathlib import Path

from filelock import FileLock

import gpu_lcosd

TESTS = Path(__file__).parent
KERNELS = Path(gpu_lcosd.__file__).parent / "kernels"
COMPILER = os.environ.get("CXX", "c++")
SANITIZERS = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")


def build(source, flags, compiler=COMPILER):
    flags = ["-std=c++17", "-ffp-contract=off", "-Wall", "-Wextra", "-Werror", *flags]
    headers = sorted([*TESTS.rglob("*.h"), *TESTS.rglob("*.hpp"), *KERNELS.rglob("*.[ch]pp")])
    digest = hashlib.sha256("".join([compiler, source, *flags, *(h.read_text() for h in headers)]).encode())
    target = TESTS.parent / "build" / "tests" / digest.hexdigest()[:20]
    target.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(target.with_suffix(".lock")):
        if not target.exists():
            text, partial = target.with_suffix(".cpp"), target.with_suffix(".partial")
            text.write_text(source)
            done = subprocess.run(
                [compiler, *flags, f"-I{TESTS}", f"-I{KERNELS}", text, "-o", partial],
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, done.stderr[:4000]
            partial.rename(target)
    return target
