"""lcosd plot"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._util.errors import InputError, PathLike
from ..io.text import readable
from . import options as shared
from . import parsing


def plot(
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE...",
            help="Results of simulate --out, any CSV of FERs, or AFF3CT's output.",
            show_default=False,
        ),
    ],
    out: Annotated[
        Path | None,
        Option(
            "--out",
            "-o",
            metavar="FILE",
            help="A .png, .svg, .pdf or .tex.  [default: the first FILE, as .png]",
        ),
    ] = None,
    label: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help="A curve's name. Repeat it for every curve, or for every foreign one."),
    ] = None,
    curves: Annotated[
        str | None,
        Option(
            metavar="LIST", help="The curves to draw, in order: numbers from 1, or parts of their labels."
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        Option(
            metavar="[FILE:]LIST",
            help="A table's x axis and rates, as 1,3; or headings for some columns, as ebn0=SNR,fer=3;"
            " or a whole header, as ebn0,ber,fer. Repeat it with FILE: for each table.",
        ),
    ] = None,
    xlim: shared.Xlim = None,
    ylim: shared.Ylim = None,
    metric: shared.Metric = "fer",
    overlay: shared.Overlay = None,
    ml_bound: Annotated[bool, Option(help="Draw the ML lower bound.")] = True,
    esn0: Annotated[bool, Option("--esn0", help="Plot against Es/N0.")] = False,
    crossover: Annotated[
        bool, Option("--crossover", help="Plot against the crossover probability of the BSC.")
    ] = False,
    title: Annotated[str | None, Option(metavar="TEXT", help="[default: what the curves share]")] = None,
    code: Annotated[
        list[str] | None,
        Option(
            metavar="CODE", help="For the overlays: a code that the files do not name. Repeat it for several."
        ),
    ] = None,
) -> None:
    """Draw saved results, and other people's curves."""
    from .. import plots

    out = out or files[0].with_suffix(".png")
    if any(out.resolve() == file.resolve() for file in files):
        raise InputError(f"{out} is both an input and the picture; choose another with --out")
    plots.plot(
        files,
        out,
        labels=label,
        metric=metric,
        overlays=overlay.split(",") if overlay else [],
        ml_bound=ml_bound,
        esn0=esn0,
        crossover=crossover,
        title=title,
        codes=code or [],
        curves=parsing.optional(parsing.curves, "--curves", curves),
        columns=_columns_by_file(columns or [], files),
        xlim=parsing.optional(parsing.ends, "--xlim", xlim),
        ylim=parsing.optional(parsing.ends, "--ylim", ylim),
    )
    print(readable(str(out)))


def _columns_by_file(given: list[str], files: list[Path]) -> dict[PathLike, str]:
    """A list that names no file holds for all the others."""
    own: dict[PathLike, str] = {}
    common = []
    for text in given:
        starts = [(Path(text[:at]), text[at + 1 :]) for at, letter in enumerate(text) if letter == ":"]
        if named := {file: columns for file, columns in starts if file in files}:
            own.update(named.items())
        else:
            common.append(text)
    if len(common) > 1:
        raise InputError(
            f"each further --columns must start with one of the files, as {files[0]}:{common[1]}"
        )
    return {file: columns for file in files for columns in common} | own
