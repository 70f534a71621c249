"""A legend that covers no data: in an empty part of the axes, or else beside them."""

from typing import TYPE_CHECKING, Any, Final

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.transforms import Bbox

PLACES: Final = (
    "lower left",
    "upper right",
    "lower right",
    "upper left",
    "center left",
    "center right",
    "lower center",
    "upper center",
)
MOST_INSIDE, MOST_ENTRIES = 12, 24
CLEARANCE_POINTS = 4
# The handles are long enough to show their dashes.
LOOKS: dict[str, Any] = {"fontsize": "small", "labelspacing": 0.3, "handlelength": 2.8}


def place_legend(figure: "Figure", axes: "Axes", handles: list[Any], may_widen: bool) -> None:
    from matplotlib.lines import Line2D

    if len(handles) > MOST_ENTRIES:
        left_out = len(handles) - MOST_ENTRIES + 1
        handles = [
            *handles[: MOST_ENTRIES - 1],
            Line2D([], [], linestyle="none", label=f"and {left_out} more"),
        ]
    # Handles are passed with their labels, or Matplotlib would hide a name that starts with "_".
    labels = [handle.get_label() for handle in handles]
    if len(handles) <= MOST_INSIDE:
        legend = axes.legend(handles, labels, loc=PLACES[0], **LOOKS)
        legend.set_in_layout(False)
        figure.draw_without_rendering()
        for place in PLACES:
            legend.set_loc(place)
            box = legend.get_window_extent()
            fits = box.width < axes.bbox.width and box.height < axes.bbox.height
            if fits and not _covers_data(axes, box.padded(CLEARANCE_POINTS * figure.dpi / 72)):
                return
    legend = axes.legend(
        handles, labels, loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0, **LOOKS
    )
    width = legend.get_window_extent().width
    if may_widen:
        figure.set_figwidth(figure.get_figwidth() + width / figure.dpi)
    elif figure.get_layout_engine() is None:
        frame = axes.get_position()
        axes.set_position(
            (frame.x0, frame.y0, frame.width * max(1 - width / axes.bbox.width, 0.5), frame.height)
        )


def _covers_data(axes: "Axes", box: "Bbox") -> bool:
    from matplotlib.path import Path

    for line in axes.lines:
        corners = line.get_transform().transform(np.asarray(line.get_xydata()))
        if len(corners) and box.count_contains(corners):
            return True
        if (
            len(corners) > 1
            and line.get_linestyle() != "None"
            and Path(corners).intersects_bbox(box, filled=False)
        ):
            return True
    return any(box.overlaps(artist.get_window_extent()) for artist in [*axes.collections, *axes.texts])
