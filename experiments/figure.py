"""A figure's values: as a CSV, as a picture with the paper's values over it, and as disagreements."""

import csv
import io
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure as Picture
from PIL import Image

from . import paper

EBN0_AXIS = "$E_b/N_0$ (dB)"
CREDIT = "Crosses: the values plotted by J. Liang and X. Ma. Lines: gpu-lcosd."
COLUMNS = ("panel", "series", "x", "y", "error", "paper", "paper_error", "z")


class Value(NamedTuple):
    x: float
    y: float
    error: float = 0.0  # one standard error
    frames: int = 0  # for a mean, so that its error can be scaled to the paper's frames


@dataclass
class Series:
    label: str
    values: list[Value]
    theirs: dict[float, float]
    their_frames: paper.Frames | None
    style: str

    def rows(self, is_rate: bool) -> Iterator[dict[str, Any]]:
        for value in self.values:
            row: dict[str, Any] = {
                "series": self.label,
                "x": value.x,
                "y": value.y,
                "error": value.error or None,
            }
            matches = [y for x, y in self.theirs.items() if math.isclose(x, value.x, rel_tol=1e-3)]
            if matches:
                row["paper"] = matches[0]
            if matches and self.their_frames:
                frames = self.their_frames(value.x)
                binomial = (value.y * max(1 - value.y, 0) / frames) ** 0.5
                row["paper_error"] = binomial if is_rate else value.error * (value.frames / frames) ** 0.5
                if both := math.hypot(value.error, row["paper_error"]):
                    row["z"] = (value.y - matches[0]) / both
            yield row


@dataclass
class Panel:
    title: str
    x_label: str
    y_label: str
    source: str | None  # the paper's label for it
    is_rate: bool
    scales: tuple[str, str]
    series: list[Series] = field(default_factory=list)

    def add(
        self,
        label: str,
        values: Iterable[Value],
        theirs: str | None = None,
        frames: paper.Frames | None = None,
        style: str = ".-",
    ) -> None:
        """`theirs` names the paper's series, and `frames` says how many frames its points rest on."""
        self.series.append(
            Series(
                label, list(values), paper.curve(self.source or "", theirs) if theirs else {}, frames, style
            )
        )

    def draw(self, axes: Any) -> None:
        colours = matplotlib.colormaps["tab10" if len(self.series) <= 10 else "tab20"]
        for index, series in enumerate(self.series):
            colour, shown = (
                colours(index % 20),
                [v for v in series.values if v.y > 0 or self.scales[1] == "linear"],
            )
            x, y, error = np.array([value[:3] for value in shown]).reshape(-1, 3).T
            if series.values:
                axes.errorbar(
                    x,
                    y,
                    error if error.any() else None,
                    fmt=series.style,
                    color=colour,
                    linewidth=1,
                    markersize=4,
                    label=series.label,
                )
            if series.theirs:
                label = None if series.values else f"{series.label} (paper only)"
                axes.plot(
                    list(series.theirs),
                    list(series.theirs.values()),
                    "x",
                    color=colour,
                    markersize=5,
                    label=label,
                )
        axes.set(xlabel=self.x_label, ylabel=self.y_label, xscale=self.scales[0], yscale=self.scales[1])
        axes.set_title(self.title, fontsize="medium")
        axes.grid(color="0.9")
        axes.legend(fontsize=6.5, ncols=1 + (len(self.series) > 8), framealpha=0.6)


@dataclass
class Figure:
    """A figure with no panels is a plain table of `rows`."""

    panels: list[Panel] = field(default_factory=list)
    rows: list[dict[str, Any]] = field(default_factory=list)

    def panel(
        self,
        title: str,
        y_label: str,
        source: str | None = None,
        *,
        x_label: str = EBN0_AXIS,
        is_rate: bool = False,
        scales: tuple[str, str] = ("linear", "log"),
    ) -> Panel:
        self.panels.append(Panel(title, x_label, y_label, source, is_rate or "FER" in y_label, scales))
        return self.panels[-1]

    def save(self, table: Path) -> None:
        rows = self.rows or [
            {"panel": p.title} | row
            for p in self.panels
            for series in p.series
            for row in series.rows(p.is_rate)
        ]
        with table.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]) if self.rows else COLUMNS, lineterminator="\n")
            writer.writeheader()
            writer.writerows(
                {name: f"{cell:.5g}" if isinstance(cell, float) else cell for name, cell in row.items()}
                for row in rows
            )
        if self.panels:
            self._draw(table.with_suffix(".png"))

    def _draw(self, path: Path) -> None:
        across = min(len(self.panels), 2)
        down = math.ceil(len(self.panels) / across)
        picture = Picture(figsize=(5 * across + 0.6, 3.9 * down + 0.2), layout="constrained")
        for index, panel in enumerate(self.panels):
            panel.draw(picture.add_subplot(down, across, index + 1))
        if any(series.theirs for panel in self.panels for series in panel.series):
            picture.supxlabel(CREDIT, fontsize=7)
        full = io.BytesIO()
        picture.savefig(full, format="png", dpi=100)
        # A palette makes the file a third of the size.
        Image.open(full).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def largest_disagreements(table: Path) -> Iterator[str]:
    """For each panel, the point furthest from the paper's: in standard errors, or else as a ratio."""
    with table.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row.get("paper") and row.get("panel")]
    for panel in dict.fromkeys(row["panel"] for row in rows):
        for sampled in True, False:
            own = [row for row in rows if row["panel"] == panel and bool(row["z"]) == sampled]
            own = [row for row in own if sampled or float(row["y"]) * float(row["paper"]) > 0]
            if own:
                worst = max(
                    own,
                    key=lambda row: abs(
                        float(row["z"]) if row["z"] else math.log(float(row["y"]) / float(row["paper"]))
                    ),
                )
                size = (
                    f"z = {float(worst['z']):+.1f}"
                    if sampled
                    else f"ratio {float(worst['y']) / float(worst['paper']):.3g}"
                )
                yield (
                    f"{panel}, {len(own)} points: {size} for {worst['series']} at {worst['x']}"
                    f" ({worst['y']} against {worst['paper']})"
                )
