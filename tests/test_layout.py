"""The tree is the architecture page's, and a module imports only from those below it there."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "gpu_lcosd"


def drawn_layout():
    """For each folder of the package that the page opens, its entries from the top down."""
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    tree = re.search(r"^gpu_lcosd/\n((?:  .*\n)+)", page, re.MULTILINE)[1]
    layout, parents = {}, []
    for indent, name in re.findall(r"^( +)(\w+)(?:/|\.py) ", tree, re.MULTILINE):
        del parents[len(indent) // 2 - 1 :]
        layout.setdefault(tuple(parents), []).append(name)
        parents.append(name)
    return layout


LAYOUT = drawn_layout()


def points_up(importer, imported):
    """Both are paths within the package. They are compared in the folder where they part."""
    for depth, (ours, theirs) in enumerate(zip(importer, imported, strict=False)):
        if ours != theirs:
            order = LAYOUT.get(importer[:depth], [])
            return ours in order and theirs in order and order.index(theirs) < order.index(ours)
    return False


@pytest.mark.parametrize("folder", LAYOUT, ids="/".join)
def test_the_page_names_all_that_a_folder_holds(folder):
    entries = [path for path in PACKAGE.joinpath(*folder).iterdir() if path.name[0] != "_"]
    assert set(LAYOUT[folder]) == {path.stem for path in entries if path.is_dir() or path.suffix == ".py"}


def test_python_imports_point_down():
    assert {(), ("simulation",), ("results",), ("kernels",)} <= set(LAYOUT)
    assert points_up(("results", "point"), ("simulation",))
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                home = resolve_name("." * node.level + (node.module or ""), ".".join(["top", *parts[:-1]]))
                for alias in node.names:
                    imported = (*home.split(".")[1:], alias.name)
                    assert not points_up(parts, imported), f"{path} imports {'.'.join(imported)}"


def test_the_simulator_names_no_setting_of_lc_osd():
    """Only the public signature and the importance sampler may."""
    importance = {"bases", "importance", "ladder", "levels", "mixture", "pilot", "sampler", "scouts"}
    for path in (PACKAGE / "simulation").rglob("*.py"):
        if path.stem != "campaign" and not (path.parent.name == "sampling" and path.stem in importance):
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            names = {getattr(node, field, None) for node in nodes for field in ("id", "attr", "arg", "name")}
            names |= {node.value for node in nodes if isinstance(node, ast.Constant)}
            settings = {"delta", "max_list", "stop", "retries", "order", "erase_above", "Problem", "Rule"}
            assert not names & settings, path


def test_kernel_includes_point_down():
    for path in (PACKAGE / "kernels").rglob("*.[ch][pu]*"):
        for included in re.findall(r'^#include "(.+)"', path.read_text(encoding="utf-8"), re.MULTILINE):
            assert (PACKAGE / "kernels" / included).exists()
            importer = path.relative_to(PACKAGE).parts
            assert not points_up(importer, ("kernels", *included.split("/"))), f"{path} includes {included}"
