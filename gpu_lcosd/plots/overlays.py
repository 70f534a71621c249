"""Bounds and limits to draw beside FER curves."""

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from ..channels import Awgn
from ..errors import InputError
from ..results import Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OVERLAYS = ("rcu", "normal", "capacity")


def draw_overlays(
    axes: "Axes", points: list[Point], overlays: list[str], esn0: bool, colours: dict[tuple[int, int], Any]
) -> list[Any]:
    """Draws each overlay for each size of code, and returns the lines."""
    from ..analysis import bounds

    if overlays and (others := {point.channel for point in points} - {Awgn.name}):
        raise InputError(f"the overlays hold only for the awgn channel, not for {min(others)}")
    sizes, lines = dict.fromkeys((point.n, point.k) for point in points), list[Any]()
    floor = axes.get_ylim()[0]
    for (n, k), name in itertools.product(sizes, overlays):
        own = [point for point in points if (point.n, point.k) == (n, k)]
        low, high = min(p.ebn0_db for p in own), max(p.ebn0_db for p in own)
        grid = np.linspace(low, high, 25) if high > low else np.linspace(low - 0.5, low + 0.5, 9)
        offset = own[0].esn0_db - own[0].ebn0_db if esn0 else 0.0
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
    axes.set_ylim(max(axes.get_ylim()[0], floor / 30), min(axes.get_ylim()[1], 1.5) if overlays else None)
    return lines
