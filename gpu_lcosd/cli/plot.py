"""lcosd plot"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options as shared


def plot(
    files: Annotated[
        list[Path], Argument(metavar="CSV...", help="Results of simulate --out.", show_default=False)
    ],
    out: Annotated[
        Path | None,
        Option(
            "--out", "-o", metavar="FILE", help="A .png, .svg or .pdf.  [default: the first CSV, as .png]"
        ),
    ] = None,
    metric: shared.Metric = "fer",
    overlay: shared.Overlay = None,
    ml_bound: Annotated[bool, Option(help="Draw the ML lower bound.")] = True,
    esn0: Annotated[bool, Option("--esn0", help="Plot against Es/N0.")] = False,
    title: Annotated[str | None, Option(metavar="TEXT", help="[default: what the curves share]")] = None,
    code: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="For the union bound: the H of a code with no built-in name."),
    ] = None,
) -> None:
    """Draw saved results."""
    from .. import plots
    from ..results import read_results

    points = read_results(*files)
    out = out or files[0].with_suffix(".png")
    plots.plot(
        points,
        out,
        metric=metric,
        overlays=overlay.split(",") if overlay else [],
        ml_bound=ml_bound,
        esn0=esn0,
        title=title,
        codes=code or [],
    )
    print(out)
