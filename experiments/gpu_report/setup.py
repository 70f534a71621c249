"""Finding a GPU, and a Python that has the package and CuPy."""

import ctypes
import os
import time
import tomllib
from contextlib import suppress
from importlib import metadata
from importlib.util import find_spec

from .report import FAILED, ROOT, Report, Session

PACKAGE, VENV = ROOT / "build" / "report-package", ROOT / "build" / "report-venv"
NEEDED = ("cupy", "numpy", "scipy", "typer", "rich", "matplotlib")
BUILD_TOOLS = ("pip", "scikit_build_core", "nanobind")
TEST_TOOLS = ("pytest", "pytest-xdist", "hypothesis", "filelock")


def driver_version() -> int | None:
    """Its version of CUDA, such as 13000, or None if there is no GPU."""
    with suppress(OSError):
        driver, version = ctypes.CDLL("libcuda.so.1"), ctypes.c_int()
        if driver.cuInit(0) == 0 and driver.cuDriverGetVersion(ctypes.byref(version)) == 0:
            return version.value
    return None


def install(session: Session, report: Report, driver: int | None) -> bool:
    """Points the session at what it installs. It uses no network if the machine has what it needs."""
    if _has(NEEDED) and any(metadata.distributions(name="gpu-lcosd")):
        return True
    pip = ["-m", "pip", "install", "--disable-pip-version-check"]
    if is_offline := _has(NEEDED + BUILD_TOOLS):
        alone = ["--no-index", "--no-deps", "--no-build-isolation"]
        commands = [[session.python, *pip, *alone, "--upgrade", "--target", str(PACKAGE), "."]]
    else:
        extra = "cuda12" if driver and driver < 13000 else "cuda13"
        python, session.python = session.python, str(VENV / "bin" / "python")
        commands = [
            [python, "-m", "venv", str(VENV)],
            [session.python, *pip, *_requirements(extra), *TEST_TOOLS],
            [session.python, *pip, "--no-deps", "--upgrade", "--target", str(PACKAGE), "."],
        ]
    print("Installing gpu-lcosd into build/" + ("" if is_offline else ", with CuPy"), flush=True)
    for command in commands:
        if (ended := session.run(command, "install.log")).status != 0:
            report.add("install", FAILED, ended.last_line("rror"))
            return False
    if not is_offline:
        session.start = time.monotonic()  # downloads take what they take
    # The sources in the clone have no extension module, so the installed package must come first.
    paths = [str(PACKAGE), str(ROOT), *filter(None, [os.environ.get("PYTHONPATH")])]
    session.variables |= {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(paths)}
    return True


def _requirements(extra: str) -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return project["dependencies"] + project["optional-dependencies"][extra]


def _has(modules: tuple[str, ...]) -> bool:
    return all(map(find_spec, modules))
