"""Bounds and limits to draw beside FER curves."""

import re
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from .._util.errors import InputError, notify
from ..channels import CHANNELS, GAUSSIAN
from ..channels.reliability import Reals
from ..channels.snr import esn0_offset
from ..codes import Code, load_code
from ..codes.names import is_name
from ..results import Point
from .curve import Curve, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OVERLAYS = ("rcu", "converse", "rcu-saddlepoint", "normal", "capacity", "union")
SPECTRUM_SECONDS = 2.0
GRID_POINTS = 121
NEUTRAL = "0.35"
_OTHER_CHANNEL = re.compile(
    r"(?<![a-z])(rayleigh|rician|nakagami|fading|bsc|bec|(16|64|256)\W?qam|qam\W?(16|64|256)|8\W?psk)(?![a-z])"
)


def check_channels(overlays: list[str], channels: set[str]) -> None:
    """The channels are as `describe_channel` has them."""
    if overlays and (others := channels - set(GAUSSIAN)):
        raise InputError(f"the overlays hold only for awgn and qpsk, unquantised, not for {min(others)}")


class Overlays:
    """A union bound is for a code, and the others for a size.

    `colours` are the curves'. The bounds run across the `span` of the x axis, or else across the curves.
    """

    def __init__(
        self,
        axes: "Axes",
        curves: list[Curve],
        colours: list[Any],
        esn0: bool,
        codes: list[Code],
        span: tuple[float, float] | None,
    ) -> None:
        self._axes, self._curves, self._esn0, self._codes, self._span = axes, curves, esn0, codes, span
        self._coloured = list(zip(curves, colours, strict=True))

    def draw(self, names: list[str]) -> list[Any]:
        check_channels(names, {curve.channel for curve in self._curves})
        if names and self._esn0 and len({curve.channel for curve in self._curves}) > 1:
            raise InputError(
                "against Es/N0, a bound for qpsk lies 3 dB from that for awgn, and the curves have both; plot"
                " against Eb/N0, or give a table of qpsk a column named channel that says so"
            )
        for curve in self._curves if names else []:
            if other := _OTHER_CHANNEL.search(curve.context.lower()):
                notify(f"the table of {curve.label} mentions {other[0]}, but the overlays hold only for awgn")
        # A table seldom gives a code's size, so the codes that the user named stand in.
        sizes = {curve.size: colour for curve, colour in reversed(self._coloured) if curve.size}
        sizes = dict(reversed(sizes.items())) or {(code.n, code.k): NEUTRAL for code in self._codes}
        if names and not sizes:
            raise InputError(
                "the overlays need the code's size, which no curve gives;"
                " name the code with --code, or in Python with codes="
            )
        lines = []
        for (n, k), colour in sizes.items():
            suffix, colour = (f" [{n}, {k}]", colour) if len(sizes) > 1 else ("", NEUTRAL)
            for name in dict.fromkeys(names):
                lines += self._for_size(name, n, k, suffix, colour)
        return lines + (self._union_bounds() if "union" in names else [])

    def _for_size(self, name: str, n: int, k: int, suffix: str, colour: Any) -> list[Any]:
        from ..analysis import bounds, converse

        if name == "capacity" and k < n:
            limit = bounds.shannon_limit(k / n) + self._offset(n, k)
            return [self._axes.axvline(limit, label=f"BPSK capacity{suffix}", color=colour, linewidth=1.0)]
        curves = {
            "rcu": (bounds.rcu_curve, "RCU bound", "--"),
            "converse": (converse.converse_curve, "meta-converse", "-"),
            "rcu-saddlepoint": (bounds.rcu_saddlepoint, "RCU, saddlepoint approximation", (0, (2, 2))),
            "normal": (bounds.normal_approximation, "normal approximation", "-."),
        }
        if name not in curves:
            return []
        bound, label, dashes = curves[name]
        grid = self._grid(n, k)
        return self._line(grid + self._offset(n, k), bound((n, k), grid), label + suffix, colour, dashes)

    def _union_bounds(self) -> list[Any]:
        from ..analysis.spectrum import Survey
        from ..analysis.spectrum.rows import union_of_rows

        firsts = {
            curve.points[0].fingerprint: (curve.points[0], colour)
            for curve, colour in self._coloured
            if curve.points
        }
        codes = [(_code_of(point, self._codes), point.code, colour) for point, colour in firsts.values()]
        codes = codes or [(code, code.name, NEUTRAL) for code in self._codes]
        if not codes:
            raise InputError("the union bound needs the code; name it with --code, or in Python with codes=")
        lines = []
        for code, name, colour in codes:
            survey = Survey(code, 0, None, SPECTRUM_SECONDS)
            survey.search_for(SPECTRUM_SECONDS)
            spectrum, grid = survey.spectrum(), self._grid(code.n, code.k)
            label = "union bound" if spectrum.exact else "union bound, estimated"
            if spectrum.may_hide_light_words or spectrum.is_too_short:
                label = "union bound of the words found"
                cause = spectrum.verdict() if spectrum.may_hide_light_words else "few weights were counted"
                notify(f"the union bound of {name} may be far too low, since {cause}")
            label, colour = (f"{label}: {literal(name)}", colour) if len(codes) > 1 else (label, NEUTRAL)
            lines += self._line(
                grid + self._offset(code.n, code.k),
                union_of_rows(spectrum, grid),
                label,
                colour,
                (0, (6, 2, 1, 2, 1, 2)),
            )
        return lines

    def _offset(self, n: int, k: int) -> float:
        """From Eb/N0 to the x axis."""
        return esn0_offset(k / n, CHANNELS[self._curves[0].channel].bits_per_symbol) if self._esn0 else 0.0

    def _grid(self, n: int, k: int) -> Reals:
        """Values of Eb/N0 across the curves of this size, or else across all."""
        curves = [curve for curve in self._curves if curve.size == (n, k)] or self._curves
        low, high = min(curve.marks[0].db for curve in curves), max(curve.marks[-1].db for curve in curves)
        low, high = self._span or (low, high)
        margin = 0.5 if low == high else 0.0
        return np.clip(np.linspace(low - margin, high + margin, GRID_POINTS) - self._offset(n, k), -100, 200)

    def _line(self, x: Reals, fer: Reals, label: str, colour: Any, dashes: Any) -> list[Any]:
        from matplotlib.lines import Line2D

        shown = (fer > 0) & (fer <= 1)
        line = Line2D(x[shown], fer[shown], label=label, color=colour, linewidth=1.0, linestyle=dashes)
        self._axes.add_artist(line)  # unlike `plot`, this leaves the limits to the curves
        (left, right), (bottom, top) = sorted(self._axes.get_xlim()), sorted(self._axes.get_ylim())
        across = fer[(left <= x) & (x <= right)]
        if not across.size or across.max() < bottom or across.min() > top:
            notify(f"the {label} lies outside the axes; widen them with --xlim and --ylim")
        return [line]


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
