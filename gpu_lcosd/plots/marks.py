"""Drawing one curve, and the keys to its marks."""

from typing import TYPE_CHECKING

import numpy as np

from ..channels import CHANNELS
from ..channels.reliability import Reals
from .curve import Curve
from .metrics import FER_METRICS, METRICS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

# Okabe and Ito's colours, which the colour-blind can tell apart. Markers and dashes serve in print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# Each six curves share their dashes, and have markers that differ even when they are small.
MARKERS, DASHES = "os^D*X<p>dPh", ("-", (0, (4, 1.5)), (0, (6, 1.5, 1, 1.5)), (0, (2, 1)))
MARKER_SIZES = {"*": 7.5, "X": 6, "P": 6, "D": 4, "s": 4.3}
# A line with markers at so many points would be one smear.
MOST_MARKERS = 200
BAND_ALPHA = 0.25


def draw_curve(axes: "Axes", curve: Curve, metric: str, ml_bound: bool, style: int) -> "Line2D":
    colour, marker = COLOURS[style % len(COLOURS)], MARKERS[style % len(MARKERS)]
    x, y, low, high, ml_fer, trusted, ml_low = np.array(curve.marks, np.float64).T
    seen, is_rate = y > 0, METRICS[metric].is_rate
    size = MARKER_SIZES.get(marker, 5)
    every = len(x) // MOST_MARKERS + 1
    (line,) = axes.plot(
        x[seen],
        y[seen],
        color=colour,
        marker=marker,
        linestyle=DASHES[style // 6 % len(DASHES)],
        markersize=size,
        markevery=every,
        linewidth=1.3,
        label=curve.label,
    )
    if not is_rate:
        return line
    line.sticky_edges.y.append(1.0)  # no margin above a rate of 1
    if (doubtful := seen & (trusted == 0)).any():
        axes.plot(
            x[doubtful], y[doubtful], marker, color=colour, markerfacecolor="white", markersize=size + 1
        )
    if (bounded := ~seen & (high > 0)).any():
        axes.plot(x[bounded], high[bounded], "v", color=colour, markerfacecolor="none", markersize=7)
    if metric in FER_METRICS and not np.isnan(ml_low).all():
        if seen.any():
            _draw_band(axes, x[seen], ml_low[seen], high[seen], colour)
        return line
    if (barred := seen & (low >= 0) & (high > 0)).any():
        # One line with gaps draws far faster than a bar for each point.
        ends = np.array(
            [np.where(low > 0, np.minimum(low, y), y), np.maximum(high, y), np.full(len(y), np.nan)]
        )
        axes.plot(
            np.repeat(x[barred], 3),
            ends.T[barred].ravel(),
            "-_",
            color=colour,
            linewidth=0.8,
            markersize=4,
            markeredgewidth=0.8,
        )
    if metric == "fer" and ml_bound and (sure := ml_fer > 0).any():
        # A line needs two points to show.
        axes.plot(
            x[sure], ml_fer[sure], ":" if sure.sum() > 1 else ".", color=colour, linewidth=1.1, markersize=3
        )
    return line


def _draw_band(axes: "Axes", x: Reals, low: Reals, high: Reals, colour: str) -> None:
    """Where no ML error was found, the band goes down out of the picture."""
    from matplotlib.patches import Polygon

    axes.update_datalim(np.column_stack([np.tile(x, 2), np.append(np.where(low > 0, low, high), high)]))
    corners = np.column_stack([np.append(x, x[::-1]), np.append(high, np.maximum(low, 1e-300)[::-1])])
    # An artist that is no patch of the axes leaves their limits alone. Its edge shows a band of one point.
    axes.add_artist(Polygon(corners, color=colour, alpha=BAND_ALPHA, linewidth=3 if len(x) == 1 else 0))
    axes.autoscale_view()


def draw_keys(axes: "Axes", curves: list[Curve], metric: str, ml_bound: bool) -> list["Line2D"]:
    """Legend entries for the marks that all curves share."""
    marks = [mark for curve in curves for mark in curve.marks] if METRICS[metric].is_rate else []
    # Where bits share their noise, the likeliest word by their LLRs need not be the likeliest of all.
    kinds = [CHANNELS.get(point.channel) for curve in curves for point in curve.points]
    given = ", given the LLRs" * any(not (kind and kind.has_independent_bits) for kind in kinds)
    has_bound = any(mark.ml_fer and mark.ml_low is None for mark in marks)
    keys = (
        (metric == "fer" and ml_bound and has_bound, ":", f"ML lower bound{given}"),
        (any(mark.value == 0 for mark in marks), "v", "no errors: upper bound"),
        (any(mark.value and not mark.trusted for mark in marks), "o", "interval not trusted"),
    )
    band = []
    if metric in FER_METRICS and any(mark.value and mark.ml_low is not None for mark in marks):
        band = axes.plot(
            [], [], color="0.3", alpha=BAND_ALPHA, linewidth=7, label=f"where ML's FER lies{given}"
        )
    return band + [
        axes.plot([], [], style, color="0.3", markerfacecolor="none", label=label)[0]
        for used, style, label in keys
        if used
    ]
