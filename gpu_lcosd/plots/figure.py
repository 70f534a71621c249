"""`plot`: the figure, its curves and its legend."""

import itertools
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..codes import CodeLike, as_code
from ..errors import InputError, check_choice
from ..results import Point, read_results
from ..results.point import longest_runs
from ..storage.atomic import PathLike, check_writable, replacing
from .curves import group_into_curves, literal
from .metrics import METRICS
from .overlays import OVERLAYS, draw_overlays

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours, which the colour-blind can tell apart. The markers serve in print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^DPX<>"


def check_request(path: PathLike | None, metric: str, overlays: Iterable[str]) -> tuple[str, list[str]]:
    """Lets a caller find a mistake before a long run rather than after it."""
    metric = check_choice("metric", metric, tuple(METRICS))
    overlays = [
        check_choice("an overlay", name, OVERLAYS)
        for name in ([overlays] if isinstance(overlays, str) else overlays)
    ]
    if overlays and metric != "fer":
        raise InputError("only an FER plot takes overlays")
    if path is not None:
        check_choice(f"the extension of {os.fspath(path)}", Path(path).suffix[1:], PICTURE_FORMATS)
        check_writable(path)
    return metric, overlays


def plot(
    points: Iterable[Point] | PathLike,
    path: PathLike | None = None,
    *,
    metric: str = "fer",
    overlays: Iterable[str] = (),
    ml_bound: bool = True,
    esn0: bool = False,
    title: str | None = None,
    codes: Iterable[CodeLike] = (),
) -> "Figure":
    """Draw curves, with their 95% intervals.

    Args:
        points: What `simulate` or `read_results` returned, or the path of a results file.
        path: A .png, .svg or .pdf file to save the figure to.
        metric: "fer", "ber", "searches" or "throughput"; or, for points with `erase_above`, the rate of
            "erasures" or of "undetected" errors.
        overlays: What to add to an FER plot: "rcu", "normal", "capacity" and "union".
        ml_bound: Whether an FER plot shows each curve's ML lower bound.
        esn0: Put Es/N0 on the x axis, in place of Eb/N0.
        title: By default, the settings that the curves share.
        codes: The codes, for the union bound. Only those that have no built-in name are needed.

    Returns:
        The Matplotlib figure.

    Raises:
        InputError: No point has the metric, a name is unknown, or a file cannot be read or written.

    Example:
        >>> from gpu_lcosd import simulate
        >>> figure = plot(simulate("golay-24-12", [1, 2], backend="cpu"), "fer.png", overlays=["rcu"])
        >>> figure.axes[0].get_ylabel()
        'Frame error rate'
    """
    from matplotlib.figure import Figure

    metric, overlays = check_request(path, metric, overlays)
    column, axis_label = METRICS[metric].column, METRICS[metric].axis_label
    given = read_results(points) if isinstance(points, str | os.PathLike) else longest_runs(list(points))
    shown = [point for point in given if getattr(point, column) is not None]
    if not shown:
        raise InputError(f"there are no points with {column} to draw")

    figure = Figure(figsize=(6.0, 4.4), layout="constrained")
    axes = figure.add_subplot(yscale="log", ylabel=axis_label, xlabel=f"$E_{'s' if esn0 else 'b'}/N_0$ (dB)")
    curves, shared = group_into_curves(shown)
    styles = zip(itertools.cycle(COLOURS), itertools.cycle(MARKERS))
    handles = [
        _draw_curve(axes, curve, label, metric, esn0, ml_bound, *next(styles)) for label, curve in curves
    ]
    coloured = [(curve, line.get_color()) for (_, curve), line in zip(curves, handles, strict=True)]
    handles += _keys(axes, shown, metric, ml_bound)
    handles += draw_overlays(axes, coloured, overlays, esn0, [as_code(code) for code in codes])
    axes.grid(which="major", color="0.85", linewidth=0.6)
    axes.grid(which="minor", color="0.94", linewidth=0.4)
    axes.set_title(shared if title is None else literal(title), fontsize="medium")
    # Handles are passed with their labels, or Matplotlib would hide a name that starts with "_".
    labels = [handle.get_label() for handle in handles]
    if len(handles) > 9:
        figure.set_figwidth(8.5)
        figure.legend(handles, labels, loc="outside right upper", fontsize="small")
    elif len(handles) > 1:
        axes.legend(handles, labels, fontsize="small")
    if path is not None:
        save_figure(figure, path)
    return figure


def save_figure(figure: "Figure", path: PathLike) -> None:
    from matplotlib import rc_context

    # Publishers refuse Matplotlib's default Type 3 fonts.
    with rc_context({"pdf.fonttype": 42}), replacing(path) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=160)


def _draw_curve(
    axes: "Axes",
    curve: list[Point],
    label: str,
    metric: str,
    esn0: bool,
    ml_bound: bool,
    colour: str,
    marker: str,
) -> Any:
    def column(name: str) -> Any:
        return np.array([getattr(point, name) for point in curve])

    x, y = column("esn0_db" if esn0 else "ebn0_db"), column(METRICS[metric].column)
    interval = METRICS[metric].interval
    seen, doubtful = y > 0, ~column("trusted") & (interval is not None)
    (line,) = axes.plot(
        x[seen], y[seen], color=colour, marker=marker, markersize=4, linewidth=1.3, label=label
    )
    axes.plot(
        x[seen & doubtful], y[seen & doubtful], marker, color=colour, markerfacecolor="white", markersize=5
    )
    if interval is None:
        return line
    low, high = np.transpose([interval(point) for point in curve])
    axes.plot(x[~seen], high[~seen], "v", color=colour, markerfacecolor="none", markersize=7)
    if METRICS[metric].has_bars:
        reach = np.maximum([y - low, high - y], 0)[:, seen]
        axes.errorbar(
            x[seen], y[seen], reach, fmt="none", ecolor=colour, elinewidth=0.8, capsize=2, capthick=0.8
        )
        if ml_bound and metric == "fer":
            sure = column("ml_fer")
            axes.plot(x[sure > 0], sure[sure > 0], ":", color=colour, linewidth=1.1)
    return line


def _keys(axes: "Axes", points: list[Point], metric: str, ml_bound: bool) -> list[Any]:
    """Legend entries for the marks that all curves share."""
    rates, column = METRICS[metric].interval is not None, METRICS[metric].column
    keys = (
        (metric == "fer" and ml_bound and any(p.ml_fer for p in points), ":", "ML lower bound"),
        (rates and any(getattr(p, column) == 0 for p in points), "v", "no errors: upper bound"),
        (rates and any(p.fer and not p.trusted for p in points), "o", "interval not trusted"),
    )
    return [
        axes.plot([], [], style, color="0.3", markerfacecolor="none", label=label)[0]
        for used, style, label in keys
        if used
    ]
