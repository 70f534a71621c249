import os
import sys
from collections import Counter

import pytest
from hypothesis import HealthCheck, settings

from gpu_lcosd import BackendError, load_code
from gpu_lcosd.backends import background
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
# Their examples take several seconds each.
LONG_DOCSTRINGS = ("gpu_lcosd.design.selftest.selftest",)


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the long tests")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """`long(but=[0, 2])` leaves the first and the third case of a test among the quick ones.

    A real GPU compiles for each shape, so `on_gpu` can leave it fewer.
    """
    if config.getoption("--long", default=False):
        # The longest go first, or one core would idle at the end.
        items.sort(key=lambda item: item.path.name not in ("test_docs.py", "test_other_builds.py"))
        return
    seen = Counter()
    for item in items:
        is_real = item.get_closest_marker("gpu") is not None
        test = item.nodeid.partition("[")[0], is_real
        case, seen[test] = seen[test], seen[test] + 1
        quick = [
            cases["on_gpu"] if is_real and "on_gpu" in cases else cases.get("but", ())
            for cases in (marker.kwargs for marker in item.iter_markers("long"))
        ]
        is_long = any(case not in cases for cases in quick)
        if is_long or item.name in LONG_DOCSTRINGS:
            item.add_marker(pytest.mark.skip("a long test: run it with --long"))


@pytest.fixture
def machine():
    with Machine().installed() as emulated:
        yield emulated


@pytest.fixture
def real_gpu():
    try:
        device_count()
    except BackendError as error:
        pytest.skip(f"no GPU: {error}")


@pytest.fixture(
    params=[pytest.param("emulated", marks=pytest.mark.emulated), pytest.param("real", marks=pytest.mark.gpu)]
)
def cupy(request):
    """CuPy with a working device: the same test runs on the emulator and on a real GPU."""
    request.getfixturevalue("machine" if request.param == "emulated" else "real_gpu")
    import cupy

    return cupy


@pytest.fixture
def lcosd(capsys, tmp_path, monkeypatch):
    """Runs a command line in a scratch folder, with no CuPy. Returns its standard output and error."""
    monkeypatch.chdir(tmp_path)

    def call(line, status=0, gpu=False):
        with monkeypatch.context() as patch:
            if not gpu:
                background.wait()  # it may be importing CuPy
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
