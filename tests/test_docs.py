"""The manual's examples run, and what it shows matches the product. `make docs` checks its links."""

import inspect
import os
import re
import runpy
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import gpu_lcosd
from gpu_lcosd import Point, analysis, diagnostics
from gpu_lcosd.results.point import COLUMNS

ROOT = Path(__file__).parent.parent
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
QUICK_PAGES = ("docs/reference/channels.md", "docs/reference/codes.md", "docs/guides/plots.md")


def blocks(page, languages):
    return re.findall(rf"^```({languages})\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)


def run_in_bash(script):
    """Ends whatever the script has left in the background, such as a cluster on loopback."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        cluster = {"HEAD": "127.0.0.1", "PORT": str(free.getsockname()[1])}
    environment = os.environ | cluster | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    with open("log", "w") as log:
        command = ["bash", "-e", "-o", "pipefail", "-c", script]
        shell = subprocess.Popen(command, env=environment, stdout=log, stderr=log, start_new_session=True)
    try:
        assert shell.wait(1200) == 0, Path("log").read_text()
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.long] * (page not in QUICK_PAGES))
        for page in PAGES
        if blocks(page, "sh|python")
    ],
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    for language, block in blocks(page, "sh|python"):
        if language == "python":
            exec(block, {})
        else:
            run_in_bash(block)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::gpu_lcosd.Notice")
@pytest.mark.parametrize("script", ["sionna_scl.py", "sionna_link.py"])
def test_sionnas_examples_run(script, tmp_path, monkeypatch):
    pytest.importorskip("sionna")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "docs" / "examples" / script))


def test_no_example_escapes_the_tests():
    """Only the README's commands that install and test do, and CI runs those."""
    for page in PAGES:
        for language, block in blocks(page, r"\w+"):
            assert language in ("sh", "python", "text") or (
                page == "README.md"
                and all(line.startswith(("make ", "source ")) for line in block.splitlines())
            )


def test_the_readmes_output_is_real_and_the_glossary_has_its_terms(lcosd):
    [(_, shown)] = blocks("README.md", "text")
    [command] = re.findall(r"/lcosd (simulate .*)", (ROOT / "Makefile").read_text())
    assert command in PAGES["README.md"]
    table = lcosd(command).out
    # All but the speed.
    ours, theirs = ([line.split()[:9] for line in each.splitlines()] for each in (table, shown))
    assert ours == theirs
    for lines in table.splitlines(), lcosd("simulate golay-24-12 --ebn0 1").out.splitlines():
        terms = re.findall(r"[#,] (\w+) ", lines[0]) + next(line for line in lines if line[0] != "#").split()
        assert len(terms) > 12
        assert [term for term in terms if f"`{term}`" not in PAGES["docs/glossary.md"]] == []


def test_the_manual_is_short():
    assert sum(len(text.split()) for text in PAGES.values()) < 20_000


def test_every_column_is_described():
    assert set(re.findall(r"^    (\w+): ", inspect.getdoc(Point), re.MULTILINE)) == set(COLUMNS)


def test_the_pages_that_the_code_names_exist():
    sources = " ".join(path.read_text(encoding="utf-8") for path in (ROOT / "gpu_lcosd").rglob("*.py"))
    assert set(re.findall(r"docs/[\w/-]+\.md", sources)) < set(PAGES)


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


@pytest.mark.long
def test_the_blind_search_gives_about_the_guides_table(capsys):
    """To half a percent, for the few candidates that lie at a threshold."""
    runpy.run_path(str(ROOT / "docs" / "examples" / "blind_search.py"))
    [(_, shown)] = blocks("docs/guides/your-link.md", "text")
    ours, theirs = (
        list(map(float, re.findall(r"([\d.]+)%", each))) for each in (capsys.readouterr().out, shown)
    )
    assert len(ours) == 16 and ours == pytest.approx(theirs, abs=0.5)


def test_the_documented_packages_need_no_import_of_their_own():
    script = "import gpu_lcosd; gpu_lcosd.diagnostics.bench, gpu_lcosd.analysis.capacity"
    subprocess.run([sys.executable, "-c", script], check=True)
