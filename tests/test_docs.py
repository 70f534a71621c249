"""The manual's examples run, and its tables match the product."""

import ast
import re
from pathlib import Path

import pytest
import typer

import gpu_lcosd
from gpu_lcosd import analysis
from gpu_lcosd.cli import app
from gpu_lcosd.simulation.point import COLUMNS

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


@pytest.mark.filterwarnings("ignore:using the CPU")
@pytest.mark.parametrize("page", sorted(filter(examples, PAGES)))
def test_the_examples_run(page, lcosd):
    for language, block in examples(page):
        if language == "python":
            exec(block, {})
        else:
            assert all(lcosd(line.removeprefix("lcosd ")).out for line in block.splitlines())


def test_the_readmes_output_is_real(lcosd):
    shown = re.search(r"^```text\n(.*?)^```", text("README.md"), re.DOTALL | re.MULTILINE)[1]
    [command] = re.findall(r"/lcosd (simulate .*)", (ROOT / "Makefile").read_text())
    # All but the speed.
    ours, theirs = (
        [line.split()[:9] for line in table.splitlines()] for table in (lcosd(command).out, shown)
    )
    assert ours == theirs


def test_every_flag_name_and_column_is_documented():
    for command in typer.main.get_command(app).commands.values():
        flags = [flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")]
        assert [flag for flag in flags if not re.search(rf"`{flag}\b", text("commands.md"))] == []
    for page, names in (
        ("api.md", gpu_lcosd.__all__),
        ("analysis.md", analysis.__all__),
        ("results.md", COLUMNS),
    ):
        assert [name for name in names if not re.search(rf"`{name}\b", text(page))] == []


@pytest.mark.parametrize("page", sorted(PAGES))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text(page)):
        path = PAGES[page].parent / target
        assert path.exists(), target
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in path.read_text(encoding="utf-8").lower()


def test_the_layout_is_the_architecture_pages_and_imports_point_down():
    package = ROOT / "gpu_lcosd"
    layers = re.findall(r"^  (\w+)(?:/|\.py) ", text("architecture.md"), re.MULTILINE)
    assert set(layers) == {
        path.stem for path in package.iterdir() if path.name[0] != "_" and path.suffix != ".typed"
    }
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and parts[0] in layers:
                for name in (
                    [node.module.partition(".")[0]] if node.module else [alias.name for alias in node.names]
                ):
                    assert name == "_native" or layers.index(name) > layers.index(parts[0]), (
                        f"{path} imports {name}"
                    )
