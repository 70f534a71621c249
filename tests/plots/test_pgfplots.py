"""A figure as a .tex file."""

import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.patches import Polygon

from gpu_lcosd import Notice, plot, simulate

LABELS = [r"my_code & 50% {#1} $5 \ ~^", "[x] Müller, δ = 8"]


@pytest.fixture(scope="module")
def points():
    return simulate(
        "golay-24-12", [1, 3, 9], decoder="lc-osd", ml=True, sampling="plain", frames=3000, backend="cpu"
    )


def test_it_has_the_curves_bars_and_legend(points, tmp_path):
    axes = plot(points, tmp_path / "fer.tex", labels=LABELS, overlays=["rcu", "capacity"]).axes[0]
    text = (tmp_path / "fer.tex").read_text(encoding="utf-8")
    drawn = [
        np.array(re.findall(r"\((\S+),(\S+)\)", each), float)
        for each in re.findall(r"coordinates \{(.*)\}", text)
    ]
    for point in points[0], points[4]:
        for rate in point.fer, point.fer_low, point.fer_high:
            assert any(
                np.isclose(each, [point.ebn0_db, rate], rtol=1e-5, atol=0).all(axis=1).any() for each in drawn
            )
    entries = re.findall(r"\\addlegendentry\{\{\}(.*)\}", text)
    assert len(entries) == len(axes.get_legend().get_texts()) and "RCU bound" in entries
    assert entries[0] == r"my\_code \& 50\% \{\#1\} \$5 \textbackslash{} \textasciitilde{}\textasciicircum{}"
    assert entries[1] == r"[x] Müller, $\delta$ = 8"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX with pgfplots")
@pytest.mark.long
@pytest.mark.parametrize("file", ["fer.tex", "paper.tex"])
def test_it_compiles_alone_and_within_a_paper(points, file, tmp_path):
    with pytest.warns(Notice, match="lack some letters"):
        plot(points, tmp_path / "fer.tex", labels=LABELS, title="код 100%", overlays=["rcu", "capacity"])
    paper = r"\documentclass{article}\usepackage{pgfplots}\begin{document}\input{fer}After.\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    subprocess.run(["pdflatex", "-interaction=nonstopmode", "-halt-on-error", file], cwd=tmp_path, check=True)
    assert (tmp_path / file).with_suffix(".pdf").stat().st_size > 10_000


def test_a_point_with_no_errors_is_a_bound_and_no_part_of_the_band(points):
    [band] = [child for child in plot(points[3:]).axes[0].get_children() if isinstance(child, Polygon)]
    assert points[5].fer == 0 and band.get_xy()[:, 0].max() == 3 and band.get_xy()[:, 1].min() > 1e-3


def test_the_ber_has_bars_unless_its_row_is_too_old_for_them(points):
    def bars(shown, metric):
        return [
            line.get_ydata() for line in plot(shown, metric=metric).axes[0].lines if line.get_marker() == "_"
        ]

    [ends] = bars(points[:1], "ber")
    assert ends[:2] == pytest.approx([points[0].ber_low, points[0].ber_high])
    assert not bars([replace(points[0], squared_bit_errors=None)], "ber") and not bars(points[:1], "code_ber")
