"""Bounds and limits to draw beside FER curves."""

import itertools
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..channels import Awgn
from ..codes import Code, load_code
from ..codes.families import is_name
from ..errors import InputError, notify
from ..results import Point
from .curves import literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OVERLAYS = ("rcu", "normal", "capacity", "union")
SPECTRUM_SECONDS = 2.0


def draw_overlays(
    axes: "Axes", curves: list[tuple[list[Point], Any]], overlays: list[str], esn0: bool, codes: list[Code]
) -> list[Any]:
    """`curves` come with their colours. A union bound is for a code, and the others for a size."""
    from ..analysis import bounds

    points = [point for curve, _ in curves for point in curve]
    colours = {(curve[0].n, curve[0].k): colour for curve, colour in curves}
    if overlays and (others := {point.channel for point in points} - {Awgn.name}):
        raise InputError(f"the overlays hold only for the awgn channel, not for {min(others)}")
    sizes, lines = dict.fromkeys((point.n, point.k) for point in points), list[Any]()
    floor = axes.get_ylim()[0]
    for (n, k), name in itertools.product(sizes, [name for name in overlays if name != "union"]):
        own = [point for point in points if (point.n, point.k) == (n, k)]
        grid, offset = _span(own, esn0)
        suffix = f" [{n}, {k}]" if len(sizes) > 1 else ""
        style: dict[str, Any] = {"color": colours[n, k] if len(sizes) > 1 else "0.35", "linewidth": 1.0}
        if name == "rcu":
            fer = bounds.rcu_bound((n, k), grid)
            lines += axes.plot(grid + offset, fer, "--", label=f"RCU bound{suffix}", **style)
        elif name == "normal":
            fer = bounds.normal_approximation((n, k), grid)
            lines += axes.plot(grid + offset, fer, "-.", label=f"normal approximation{suffix}", **style)
        elif k < n:
            limit = bounds.shannon_limit(k / n)
            lines.append(axes.axvline(limit + offset, label=f"BPSK capacity{suffix}", **style))
    if "union" in overlays:
        lines += _draw_union_bounds(axes, curves, esn0, codes)
    axes.set_ylim(max(axes.get_ylim()[0], floor / 30), min(axes.get_ylim()[1], 1.5) if overlays else None)
    return lines


def _span(points: list[Point], esn0: bool) -> tuple[NDArray[np.float64], float]:
    """Values of Eb/N0 across points of one rate, and what to add to them on the x axis."""
    low, high = min(point.ebn0_db for point in points), max(point.ebn0_db for point in points)
    grid = np.linspace(low, high, 25) if high > low else np.linspace(low - 0.5, low + 0.5, 9)
    return grid, points[0].esn0_db - points[0].ebn0_db if esn0 else 0.0


def _draw_union_bounds(
    axes: "Axes", curves: list[tuple[list[Point], Any]], esn0: bool, codes: list[Code]
) -> list[Any]:
    from ..spectrum import Survey

    colours, lines = {curve[0].fingerprint: colour for curve, colour in curves}, list[Any]()
    for fingerprint, colour in colours.items():
        own = [point for curve, _ in curves for point in curve if point.fingerprint == fingerprint]
        survey = Survey(_code_of(own[0], codes), 0, None, SPECTRUM_SECONDS)
        survey.search_for(SPECTRUM_SECONDS)
        spectrum, (grid, offset) = survey.spectrum(), _span(own, esn0)
        label = "union bound" if spectrum.exact else "union bound, estimated"
        if spectrum.may_hide_light_words:
            label = "union bound of the words found"
            notify(f"the union bound of {own[0].code} may be far too low, since {spectrum.verdict()}")
        if len(colours) > 1:
            label += f": {literal(own[0].code)}"
        fer, colour = spectrum.union_bound(grid), colour if len(colours) > 1 else "0.35"
        lines += axes.plot(
            grid + offset, fer, label=label, color=colour, linewidth=1.0, dashes=(6, 2, 1, 2, 1, 2)
        )
    return lines


def _code_of(point: Point, codes: list[Code]) -> Code:
    """A results file has only a code's name and fingerprint."""
    known = [code for code in codes if code.fingerprint == point.fingerprint]
    if not known and is_name(point.code):
        with suppress(InputError):
            known = [code for code in [load_code(point.code)] if code.fingerprint == point.fingerprint]
    if not known:
        raise InputError(
            f"the union bound needs the matrix of {point.code}, whose fingerprint is {point.fingerprint};"
            " name its file with --code, or in Python with codes="
        )
    return known[0]
