"""A figure's axes as pgfplots, so that a paper can set it in its own fonts."""

import re
import unicodedata
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .._util.errors import notify

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HEAD = r"""% Compile this with pdfLaTeX, or \input it in a document that loads pgfplots.
\ifdefined\pgfplotsset
  \def\lcosdend{}
\else
  \documentclass{article}
  \usepackage[landscape, margin=1cm]{geometry}
  \usepackage{pgfplots}
  \pagestyle{empty}
  \def\lcosdend{\end{document}}
  \begin{document}
\fi"""
MARKS = {"o": "*", "s": "square*", "^": "triangle*", "D": "diamond*", "*": "star", "X": "x", "<": "triangle*"}
MARKS |= {"p": "pentagon*", ">": "triangle*", "d": "diamond*", "P": "+", "h": "oplus", "v": "triangle*"}
MARKS |= {"_": "-", ".": "*"}
TURNS = {"<": 90, "v": 180, ">": 270}
ESCAPES = {letter: f"\\{letter}" for letter in "&%$#_{}"}
ESCAPES |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': "''"}
ESCAPES |= {"<": "$<$", ">": "$>$", "|": "$|$", "\N{MINUS SIGN}": "$-$", "\n": " "}
GREEK = re.compile("GREEK SMALL LETTER ((?!OMICRON)[A-Z]+)")
# What pdfLaTeX's own fonts have, beyond ASCII.
ACCENTED = re.compile("[a-zA-Z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]")
OTHER_LETTERS = "ßæÆøØłŁœ\N{EN DASH}\N{EM DASH}\N{MULTIPLICATION SIGN}±°µ"
# Further from the axes than this, in decades, TeX's numbers overflow.
MOST_OVERSHOOT = 10


def as_pgfplots(axes: "Axes") -> str:
    (left, right), (bottom, top), legend = axes.get_xlim(), axes.get_ylim(), axes.get_legend()
    options = [
        f"xmode={'log' if axes.get_xscale() == 'log' else 'normal'}, ymode=log",
        "width=12cm, height=9cm, grid=both",
        f"xmin={left:.6g}, xmax={right:.6g}, ymin={bottom:.6g}, ymax={top:.6g}, unbounded coords=jump",
        "major grid style={black!15}, minor grid style={black!6}",
        f"xlabel={{{_escaped(axes.get_xlabel())}}}, ylabel={{{_escaped(axes.get_ylabel())}}}",
        f"title={{{_escaped(axes.get_title())}}}",
    ]
    entries = []
    if legend:
        box = legend.get_window_extent().transformed(axes.transAxes.inverted())
        options.append(
            f"legend style={{at={{({box.x0:.3f},{box.y0:.3f})}}, anchor=south west, font=\\scriptsize}},"
            " legend cell align=left"
        )
        for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
            entries += [
                f"\\addlegendimage{{{_style(handle)}}}",
                f"\\addlegendentry{{{{}}{_escaped(text.get_text())}}}",
            ]
    begin = [HEAD, r"\begin{tikzpicture}", "\\begin{axis}[\n  " + ",\n  ".join(options) + "\n]"]
    return "\n".join([*begin, *entries, *_plots(axes), r"\end{axis}", r"\end{tikzpicture}", "\\lcosdend\n"])


def _plots(axes: "Axes") -> Iterator[str]:
    least, most = min(axes.get_ylim()) / 10**MOST_OVERSHOOT, max(axes.get_ylim()) * 10**MOST_OVERSHOOT

    def plotted(style: str, corners: Any) -> str:
        pairs = " ".join(f"({x:.6g},{np.clip(y, least, most):.6g})" for x, y in corners)
        return f"\\addplot[forget plot, {style}] coordinates {{{pairs}}};"

    for band in axes.patches:
        colour = _colour(band.get_facecolor())
        style = f"fill={colour}, draw={colour}, opacity={band.get_alpha() or 1:g}"
        style += f", line width={band.get_linewidth():g}pt"
        yield plotted(style, band.get_patch_transform().transform(band.get_path().vertices))
    for line in axes.lines:
        corners = np.array(line.get_xydata())
        if line.get_transform() is not axes.transData:  # a vertical line, from edge to edge
            corners[:, 1] = axes.get_ylim()
        if len(corners):
            yield plotted(_style(line), corners)


def _colour(colour: Any) -> str:
    from matplotlib.colors import to_rgb

    return "{{rgb,255:red,{:.0f}; green,{:.0f}; blue,{:.0f}}}".format(
        *(255 * each for each in to_rgb(colour))
    )


def _style(line: Any) -> str:
    parts = [f"color={_colour(line.get_color())}", f"line width={line.get_linewidth():g}pt"]
    # Matplotlib has no public way to read a line's dashes.
    dashes = line._dash_pattern[1] or []
    parts += ["draw=none"] * (line.get_linestyle() == "None") + [f"opacity={line.get_alpha() or 1:g}"]
    if dashes:
        steps = (f"{('on', 'off')[index % 2]} {length:.3g}pt" for index, length in enumerate(dashes))
        parts.append(f"dash pattern={' '.join(steps)}")
    if (marker := line.get_marker()) not in MARKS:
        return ", ".join([*parts, "no marks"])
    face = line.get_markerfacecolor()
    fill = "fill opacity=0" if face == "none" else f"fill={_colour(face)}"
    looks = (
        f"solid, draw={_colour(line.get_color())}, line width=0.7pt, {fill}, rotate={TURNS.get(marker, 0)}"
    )
    every = line.get_markevery()
    parts += [f"mark={MARKS[marker]}", f"mark size={line.get_markersize() / (4 if marker == '.' else 2):g}pt"]
    return ", ".join(
        [*parts, f"mark repeat={every if isinstance(every, int) else 1}", f"mark options={{{looks}}}"]
    )


def _escaped(label: str) -> str:
    """Matplotlib's formulas stay as they are, and all else is text."""
    parts = re.split(r"((?<!\\)\$[^$]*(?<!\\)\$)", unicodedata.normalize("NFC", label))
    return "".join(
        part if index % 2 else "".join(map(_escaped_letter, part.replace(r"\$", "$")))
        for index, part in enumerate(parts)
    )


def _escaped_letter(letter: str) -> str:
    if letter in ESCAPES:
        return ESCAPES[letter]
    if greek := GREEK.fullmatch(unicodedata.name(letter, "")):
        return f"$\\{greek[1].lower().replace('lamda', 'lambda')}$"
    is_accented = letter < "\u0180" and ACCENTED.fullmatch(unicodedata.normalize("NFD", letter))
    if (letter.isascii() and letter.isprintable()) or letter in OTHER_LETTERS or is_accented:
        return letter
    notify("pdfLaTeX's own fonts lack some letters of a label, so the .tex file has a ? for each")
    return "?"
