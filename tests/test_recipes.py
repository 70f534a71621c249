"""The recipes of docs/contributing.md are patches. Each is applied to a copy of the package, and run."""

import json
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas
import pytest
from scipy import stats

from gpu_lcosd import Decoder, _native, draw_frames, read_results, simulate
from gpu_lcosd.results.point import COLUMNS

from .test_links import assert_rate

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8")
RECIPES = {
    section.partition("\n")[0]: re.search(r"^```diff\n(.*?)^```", section, re.DOTALL | re.MULTILINE)[1]
    for section in PAGE.split("\n### ")
    if "```diff" in section
}


# With no site module, an editable install cannot put the unpatched package first.
LAUNCHER = """
import json, sys
sys.path[:] = [".", *json.loads(sys.argv[1])]
import gpu_lcosd.cli, gpu_lcosd.channels, os
assert os.path.abspath(gpu_lcosd.channels.__file__).startswith(os.getcwd())
sys.exit(max(gpu_lcosd.cli.run(line.split()) for line in sys.argv[2:]))
"""


def apply(patch, root):
    """Returns the numbers of new files and of edited ones."""
    existed = []
    for name, body in re.findall(r"^\+\+\+ (.+)\n((?:(?!\+\+\+ ).*\n)*)", patch, re.MULTILINE):
        path = root / name
        existed.append(path.exists())
        text = path.read_text(encoding="utf-8") if path.exists() else ""
        # A hunk is found by its text, since the page has no line numbers.
        for hunk in body.split("@@\n"):
            lines = hunk.splitlines()
            before, after = ("".join(f"{x[1:]}\n" for x in lines if x[:1] != sign) for sign in "+-")
            assert text.count(before) == 1, f"{name}: {before}"
            text = text.replace(before, after)
        path.write_text(text, encoding="utf-8")
    return existed.count(False), existed.count(True)


@pytest.fixture
def rows_with(tmp_path):
    """Applies a recipe, and runs `simulate` with these options: to half its frames, and then on to all."""

    def run(recipe, options):
        for folder in "gpu_lcosd", "cpu_reference":
            shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("kernels"))
        shutil.copy(_native.__file__, tmp_path / "gpu_lcosd")
        new, edited = apply(RECIPES[recipe], tmp_path)
        assert new <= 1 and 1 <= edited <= 2
        command = f"simulate {options} --ebn0 2 --backend cpu --out run.csv --frames"
        lines = [f"{command} 5000", f"{command} 10000"]
        subprocess.run(
            [sys.executable, "-S", "-c", LAUNCHER, json.dumps(sys.path), *lines], cwd=tmp_path, check=True
        )
        assert (tmp_path / "run.csv").read_text().splitlines()[0] == ",".join(COLUMNS)
        return tmp_path / "run.csv"

    return run


def usual(**options):
    return simulate("golay-24-12", 2, frames=10_000, backend="cpu", **options)[0]


def test_every_recipe_has_a_test():
    assert {f"test_{name.lower().replace(' ', '_')}" for name in RECIPES} <= set(globals())


def test_a_decoder(rows_with):
    [row] = read_results(rows_with("A decoder", "golay-24-12 --decoder hard"))
    assert (row.decoder, row.frames) == ("hard", 10_000)
    assert_rate(row.bit_errors, 12 * row.frames, stats.norm.sf(10**0.1))


def test_a_channel(rows_with):
    [row] = read_results(rows_with("A channel", "golay-24-12 --channel clipped"))
    assert (row.channel, row.frames) == ("clipped", 10_000)
    assert 1.1 * usual().fer < row.fer < usual(channel="bsc").fer / 1.5


def test_a_family_of_codes(rows_with):
    [row] = read_results(rows_with("A family of codes", "parity-2-1"))
    assert (row.code, row.n, row.k) == ("parity-2-1", 2, 1)
    assert_rate(row.frame_errors, row.frames, stats.norm.sf(math.sqrt(2 * 10**0.2)))


def test_a_counter(rows_with):
    [row] = read_results(rows_with("A counter", "golay-24-12"))
    sent, llr = draw_frames("golay-24-12", 2, 10_000)
    assert row.counters == {
        "wrong_code_bits": (
            Decoder("golay-24-12", stop="dai", backend="cpu").decode(llr).codewords != sent
        ).sum()
    }
    assert (row.frame_errors, row.searches) == (usual().frame_errors, usual().searches)


def test_a_stopping_rule(rows_with):
    table = pandas.read_csv(rows_with("A stopping rule", "golay-24-12 --delta 2 --stop half"))
    assert (
        usual(delta=2, stop="sai").searches
        < table["searches"].item()
        < usual(delta=2, stop="trivial").searches
    )


def test_a_sampler(rows_with):
    [row] = read_results(rows_with("A sampler", "golay-24-12 --sampling holdout"))
    assert row.sampling == "holdout" and row.searches != usual().searches
    assert abs(row.frame_errors - usual().frame_errors) < 4.5 * math.sqrt(2 * row.frame_errors)
