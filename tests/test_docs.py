"""The manual's examples run, and its tables match the product."""

import inspect
import re
from pathlib import Path

import pytest
import typer

import gpu_lcosd
from gpu_lcosd import analysis, diagnostics
from gpu_lcosd.cli import app
from gpu_lcosd.results.point import COLUMNS

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}
SLOW_PAGES = (
    "comparing.md",
    "tutorial.md",
    "simulation.md",
    "other-decoders.md",
    "rare-errors.md",
    "your-decoder.md",
)


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.long] * (page in SLOW_PAGES))
        for page in sorted(filter(examples, PAGES))
    ],
)
def test_the_examples_run(page, lcosd, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    for language, block in examples(page):
        if file := re.match(r"# (\w+\.py)\n", block):
            (tmp_path / file[1]).write_text(block)
        elif language == "python":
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
        if target.startswith("https://"):
            continue
        path = PAGES[page].parent / target
        assert path.exists(), target
        assert not anchor or f"# {anchor}\n".replace("-", " ") in path.read_text(
            encoding="utf-8"
        ).lower().replace("-", " ")


PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (gpu_lcosd, analysis, diagnostics)
    for name in module.__all__
}
PUBLIC |= {
    f"{owner.__name__}.{name}": getattr(owner, name)
    for owner in filter(inspect.isclass, list(PUBLIC.values()))
    for name in vars(owner)
    if name[0] != "_" and inspect.isroutine(getattr(owner, name)) and callable(getattr(owner, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_explains_its_arguments_and_has_an_example(name):
    public, docstring = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    assert ">>> " in docstring
    if "Args:" in docstring or inspect.isroutine(public):
        explained = " ".join(re.findall(r"^    ([\w, *]+): ", docstring, re.MULTILINE))
        arguments = set(inspect.signature(public).parameters) - {"self"}
        assert arguments <= set(re.findall(r"\w+", explained))
    if inspect.isroutine(public) and inspect.signature(public).return_annotation is not None:
        assert "Returns:" in docstring
