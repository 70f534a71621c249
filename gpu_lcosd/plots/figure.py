"""`plot`: the figure, from its curves to its file."""

import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._util.errors import InputError, PathLike, check_choice, check_real
from ..codes import CodeLike, as_code
from ..io.files import check_writable, replacing
from .curve import literal
from .labels import Choice, chosen, relabelled
from .legend import place_legend
from .marks import COLOURS, draw_curve, draw_keys
from .metrics import FER_METRICS, METRICS
from .overlays import OVERLAYS, Overlays
from .pgfplots import as_pgfplots
from .sources import ColumnsByFile, Sources, curves_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("png", "svg", "pdf", "tex")
# Marks the lines that explain, so that a later call on the same axes does not list them twice.
EXPLANATION = "lcosd-explanation"
# Marks a title of ours and the lines that it is true of.
TITLED = "lcosd-titled"
Limits = tuple[float, float]


def check_request(path: PathLike | None, metric: str, overlays: Iterable[str]) -> tuple[str, list[str]]:
    """Lets a caller find a mistake before a long run rather than after it."""
    metric = check_choice("metric", metric, tuple(METRICS))
    overlays = [
        check_choice("an overlay", name, OVERLAYS)
        for name in ([overlays] if isinstance(overlays, str) else overlays)
    ]
    if overlays and metric not in FER_METRICS:
        raise InputError("only an FER plot takes overlays")
    if path is not None:
        check_choice(f"the extension of {os.fspath(path)}", Path(path).suffix[1:], PICTURE_FORMATS)
        check_writable(path)
    return metric, overlays


def check_limits(xlim: Any, ylim: Any, crossover: bool) -> tuple[Limits | None, Limits | None]:
    def checked(name: str, limits: Any, is_log: bool) -> Limits | None:
        if limits is None:
            return None
        if isinstance(limits, str) or not isinstance(limits, Iterable) or len(ends := list(limits)) != 2:
            raise InputError(f"{name} must be two numbers, low and high; got {limits!r}")
        low, high = (
            check_real(f"each end of {name}", end, 0 if is_log else -math.inf, above=is_log) for end in ends
        )
        if not low < high:
            raise InputError(f"{name} must have its lower end first, got {low:g} and {high:g}")
        return low, high

    return checked("xlim", xlim, crossover), checked("ylim", ylim, True)


def plot(
    points: Sources,
    path: PathLike | None = None,
    ax: "Axes | None" = None,
    labels: Iterable[str] | str | None = None,
    *,
    metric: str = "fer",
    overlays: Iterable[str] = (),
    ml_bound: bool = True,
    esn0: bool = False,
    crossover: bool = False,
    title: str | None = None,
    codes: Iterable[CodeLike] = (),
    curves: Choice | None = None,
    columns: ColumnsByFile | None = None,
    xlim: Limits | None = None,
    ylim: Limits | None = None,
) -> "Figure":
    """Draw curves, with their 95% intervals.

    Args:
        points: What `simulate` or `read_results` returned; the path of a results file, of any table with an
            Eb/N0 and an FER or BLER column, or of AFF3CT's output; or a list of points and paths.
        path: A .png, .svg or .pdf file to save the figure to; or a .tex file, for pgfplots.
        ax: Matplotlib axes to draw in, beside what they hold. By default it makes a figure.
        labels: A name for each curve that is drawn, ours first; or one for each that came from a table.
        metric: "fer", "ber", "code_ber", "searches" or "throughput"; "ml_fer", the rate of ML errors, with
            the bracket on ML's FER; or, with `erase_above`, the rate of "erasures" or "undetected" errors.
        overlays: What to add to an FER plot: "rcu", "converse", "rcu-saddlepoint", "normal", "capacity" and
            "union".
        ml_bound: Whether an FER plot shows each curve's ML lower bound. An ML curve has a band in its place.
        esn0: Put Es/N0 on the x axis, in place of Eb/N0.
        crossover: Put the crossover probability there, for results on the BSC.
        title: By default, the settings that the curves share.
        codes: The codes, for the union bound. Only those that have no built-in name are needed. With
            tables alone, they also give the size for the other overlays.
        curves: The curves to draw, in this order: each a number from 1, a label, or a part of labels.
        columns: The columns of a table whose headings do not settle them. "1,3" chooses the x axis and then
            the rates, by number or by heading; "ebn0=SNR,fer=3" gives some columns a heading; and
            "ebn0,ber,fer" is a whole header. A dict from paths gives each table its own.
        xlim: The ends of the x axis, low and high. By default the curves decide them, and not the bounds.
        ylim: Those of the y axis.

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
    metric, overlays = check_request(path, metric, overlays)
    if esn0 and crossover:
        raise InputError("choose one of Es/N0 and the crossover probability for the x axis")
    xlim, ylim = check_limits(xlim, ylim, crossover)
    found, shared = curves_of(points, metric, esn0, ax is not None, crossover, columns)
    drawn, known_codes = relabelled(chosen(found, curves), labels), [as_code(code) for code in codes]
    figure, axes = _axes_to_draw_in(ax)
    _label_axes(axes, metric, esn0, crossover)
    _move_title_to_labels(axes)

    earlier = axes.get_legend_handles_labels()[0]
    handles = [handle for handle in earlier if not _is_explanation(handle)]
    lines = [
        draw_curve(axes, curve, metric, ml_bound, style) for style, curve in enumerate(drawn, len(handles))
    ]
    handles += lines
    if xlim:
        axes.set_xlim(xlim)
    if ylim:
        axes.set_ylim(ylim)
    bounds = Overlays(axes, drawn, [line.get_color() for line in lines], esn0, known_codes, xlim)
    explanations = draw_keys(axes, drawn, metric, ml_bound) + bounds.draw(overlays)
    for line in explanations:
        line.set_gid(EXPLANATION)
    if ax is None:
        # A line that the user adds takes the next colour.
        axes.set_prop_cycle(color=[COLOURS[(len(lines) + i) % len(COLOURS)] for i in range(len(COLOURS))])
    if title is not None:
        axes.set_title(literal(title), fontsize="medium")
    elif shared:
        for artist in axes.set_title(shared, fontsize="medium"), *lines:
            artist.set_gid(f"{TITLED} {shared}")
    by_label = {line.get_label(): line for line in [*filter(_is_explanation, earlier), *explanations]}
    handles += by_label.values()
    if (
        len(handles) > 1
        or labels is not None
        or ax is not None
        or not drawn[0].points
        or len(drawn) < len(found)
    ):
        place_legend(figure, axes, handles, may_widen=ax is None)
    if path is not None:
        save_figure(figure, axes, path)
    return figure


def save_figure(figure: "Figure", axes: "Axes", path: PathLike) -> None:
    from matplotlib import rc_context

    # Publishers refuse Matplotlib's default Type 3 fonts.
    with rc_context({"pdf.fonttype": 42}), replacing(path) as file:
        if (kind := Path(path).suffix[1:].lower()) == "tex":
            figure.draw_without_rendering()
            file.write(as_pgfplots(axes).encode())
        else:
            figure.savefig(file, format=kind, dpi=160)


def _axes_to_draw_in(ax: "Axes | None") -> tuple["Figure", "Axes"]:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    if ax is None:
        figure = Figure(figsize=(6.0, 4.4), layout="constrained")
        return figure, figure.add_subplot()
    if not isinstance(ax, Axes) or ax.figure is None:
        raise InputError(f"ax must be one Matplotlib Axes, got {type(ax).__name__}")
    whole = ax.figure.figure  # that of a subfigure too
    assert isinstance(whole, Figure)
    return whole, ax


def _label_axes(axes: "Axes", metric: str, esn0: bool, crossover: bool) -> None:
    if crossover:
        axes.set(xscale="log", xlabel=axes.get_xlabel() or "Crossover probability")
    if axes.get_yscale() != "log":  # setting it again would reset the user's ticks
        axes.set_yscale("log")
    axes.set_xlabel(axes.get_xlabel() or f"$E_{'s' if esn0 else 'b'}/N_0$ (dB)")
    axes.set_ylabel(axes.get_ylabel() or METRICS[metric].axis_label)
    axes.grid(which="major", color="0.85", linewidth=0.6)
    axes.grid(which="minor", color="0.94", linewidth=0.4)


def _move_title_to_labels(axes: "Axes") -> None:
    """Our title for the curves that the axes hold would not be true of those that now join them."""
    title = axes.get_title()
    if axes.title.get_gid() == (mark := f"{TITLED} {title}"):
        for line in axes.lines:
            if line.get_gid() == mark:
                line.set_label(f"{line.get_label()}, {title}")
        axes.set_title("")


def _is_explanation(handle: Any) -> bool:
    return not isinstance(handle, tuple) and handle.get_gid() == EXPLANATION
