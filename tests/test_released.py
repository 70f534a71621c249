"""What release 0.1.0 offered still works: its names, arguments, flags and counts."""

import inspect
import pickle
import subprocess
import sys
import tomllib
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
import typer

from gpu_lcosd import Point, simulate
from gpu_lcosd.cli import app

RELEASED = tomllib.loads((Path(__file__).parent / "data" / "released-0.1.0.toml").read_text())


def named(path):
    package, *names = path.split(".")
    if names[0] in ("tuning", "recordings"):
        import_module(f"{package}.{names[0]}")
    return reduce(getattr, names, import_module(package))


@pytest.mark.parametrize("path", RELEASED["signatures"])
def test_every_call_that_worked_still_does(path):
    """Positional arguments keep their places, defaults their values, and new arguments are optional."""
    before = inspect.signature(eval(f"lambda {RELEASED['signatures'][path]}: None")).parameters
    now = {name: p for name, p in inspect.signature(named(path)).parameters.items() if name != "self"}
    positional = [name for name, p in before.items() if p.kind != p.KEYWORD_ONLY]
    assert [name for name, p in now.items() if p.kind != p.KEYWORD_ONLY][: len(positional)] == positional
    for name, old in before.items():
        assert now[name].kind in (old.kind, old.POSITIONAL_OR_KEYWORD)
        if old.default is ...:
            assert callable(now[name].default)
        elif old.default is not old.empty:
            assert now[name].default == old.default
    assert [name for name, p in now.items() if name not in before and p.default is p.empty] == []


@pytest.mark.parametrize("path", RELEASED["attributes"])
def test_attributes_remain(path):
    owner = named(path)
    assert [name for name in RELEASED["attributes"][path] if not hasattr(owner, name)] == []


@pytest.mark.parametrize("module", RELEASED["modules"])
def test_names_import_from_where_they_were_defined(module):
    assert all(callable(getattr(import_module(module), name)) for name in RELEASED["modules"][module])


def test_a_pickled_point_of_that_release_loads():
    [point] = simulate("hamming-7-4", 0, errors=3, backend="cpu")
    old = object.__new__(Point)
    names = RELEASED["signatures"]["gpu_lcosd.Point"].split(", ")
    vars(old).update({name: getattr(point, name) for name in names})
    data = pickle.dumps(old, protocol=0).replace(Point.__module__.encode(), b"gpu_lcosd.simulation.point")
    assert pickle.loads(data) == point


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags_remain(command):
    parameters = typer.main.get_command(app).commands[command].params
    flags = {flag for parameter in parameters for flag in [*parameter.opts, *parameter.secondary_opts]}
    assert set(RELEASED["flags"][command].split()) <= flags


def test_the_documented_packages_need_no_import_of_their_own():
    script = "import gpu_lcosd; gpu_lcosd.diagnostics.bench, gpu_lcosd.analysis.capacity"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.filterwarnings("ignore:a single tilt")
@pytest.mark.parametrize(
    ("options", "expected"), [(row["options"], row["counts"]) for row in RELEASED["runs"]]
)
def test_a_seed_gives_the_counts_that_it_gave(options, expected):
    [point] = simulate(**options, backend="cpu")
    assert {name: getattr(point, name) for name in expected} == expected
