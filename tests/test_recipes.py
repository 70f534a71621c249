"""The recipes of docs/contributing.md are patches. They apply, they are small, and they work."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8")
RECIPES = {
    section.partition("\n")[0]: re.search(r"^```diff\n(.*?)^```", section, re.DOTALL | re.MULTILINE)[1]
    for section in PAGE.split("\n### ")
    if "```diff" in section
}


def apply(patch, root):
    """Returns the files that it edited. A hunk is found by its text, since the page has no line numbers."""
    edited = set()
    for name, body in re.findall(r"^\+\+\+ (.+)\n((?:(?!\+\+\+ ).*\n)*)", patch, re.MULTILINE):
        path = root / name
        if path.exists():
            edited.add(name)
        text = path.read_text(encoding="utf-8") if path.exists() else ""
        for hunk in body.split("@@\n"):
            lines = hunk.splitlines()
            before, after = ("".join(f"{x[1:]}\n" for x in lines if x[:1] != sign) for sign in "+-")
            assert text.count(before) == 1, f"{name}: {before}"
            text = text.replace(before, after)
        path.write_text(text, encoding="utf-8")
    return edited


@pytest.fixture
def copy(tmp_path):
    for folder in "gpu_lcosd", "cpu_reference":
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / file, tmp_path)
    return tmp_path


@pytest.mark.parametrize("recipe", ["A stopping rule", "A channel", "A sampler", "A column"])
def test_a_recipe_edits_at_most_three_files(copy, recipe):
    assert 1 <= len(apply(RECIPES[recipe], copy)) <= 3


@pytest.mark.long
def test_the_recipes_work_together(copy):
    for patch in RECIPES.values():
        apply(patch, copy)
    subprocess.run([sys.executable, "-m", "venv", copy / "env"], check=True)
    subprocess.run([copy / "env/bin/pip", "install", "--quiet", copy], check=True)
    os.mkdir(copy / "elsewhere")
    shutil.copy(ROOT / "tests" / "data" / "results-v1.csv", copy / "elsewhere" / "run.csv")

    def row(options):
        command = f"simulate ebch-128-64 --ebn0 1 --frames 500 --out run.csv --format json {options}"
        output = subprocess.check_output([copy / "env/bin/lcosd", *command.split()], cwd=copy / "elsewhere")
        return json.loads(output)[0]

    usual = row("")
    assert usual["bits_per_error"] == usual["bit_errors"] / usual["frame_errors"]
    assert row("--stop half")["searches"] > row("--stop sai")["searches"]
    assert row("--channel clipped")["frame_errors"] > usual["frame_errors"]
    assert row("--sampling holdout")["searches"] != usual["searches"]
    assert len((copy / "elsewhere" / "run.csv").read_text().splitlines()) == 1 + 3 + 5
