import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from gpu_lcosd import BackendError, load_code
from gpu_lcosd.backends.cuda.runtime import device_count
from gpu_lcosd.cli import run

from .emulator.machine import Machine

# The tests already keep every core busy, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the full-size tests")


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and not item.config.getoption("--long", default=False):
        pytest.skip("a full-size test: run it with --long")


@pytest.fixture
def machine():
    with Machine().installed() as emulated:
        yield emulated


@pytest.fixture(
    params=[pytest.param("emulated", marks=pytest.mark.emulated), pytest.param("real", marks=pytest.mark.gpu)]
)
def cupy(request):
    """CuPy with a working device: the same test runs on the emulator and on a real GPU."""
    if request.param == "emulated":
        request.getfixturevalue("machine")
    else:
        try:
            device_count()
        except BackendError as error:
            pytest.skip(f"no GPU: {error}")
    import cupy

    return cupy


@pytest.fixture
def lcosd(capsys, tmp_path, monkeypatch):
    """Runs a command line in a scratch folder, with no CuPy. Returns its standard output and error."""
    monkeypatch.chdir(tmp_path)

    def call(line, status=0, gpu=False):
        with monkeypatch.context() as patch:
            if not gpu:
                patch.setitem(sys.modules, "cupy", None)
            returned = run(line.split() if isinstance(line, str) else line)
        captured = capsys.readouterr()
        assert returned == status, captured.err
        return captured

    return call


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Loads bytes, or text in which / is a line break, from a file with no extension."""
    path = tmp_path_factory.mktemp("codes") / "matrix"

    def load(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.replace("/", "\n").encode())
        return load_code(path, **options)

    return load


def pytest_make_parametrize_id(val, argname):
    """A file's bytes would make a long name, and one that holds the time of day."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and len(val) > 200) else None
