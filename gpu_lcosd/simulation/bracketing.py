"""Choosing the points that `required_ebn0` simulates."""

import math
from collections.abc import Callable

import numpy as np

from .._util.errors import InputError
from ..analysis.bounds import normal_approximation
from ..codes import Code
from ..results import Point

MOST_POINTS, LONGEST_STEP_DB, LEAST_STEP_DB = 24, 2.0, 0.01
BLIND_STEP_DB = 0.5  # back from points that have no errors
ML_STEPS = 4
LOWEST_DB, HIGHEST_DB = -30.0, 60.0
# In nats of the FER: the least distance from the target to aim at, and the most to accept beyond that.
LEAST_MARGIN, SLACK = 0.15, 0.8


def _half_width(point: Point) -> float:
    """Half the width of the point's interval, in nats."""
    return math.log(point.fer_high / point.fer)


class Bracketing:
    """The search for two points, close on either side of the target, whose intervals both clear it."""

    def __init__(self, code: Code, fer: float, run: Callable[[float], Point], guess_db: float | None) -> None:
        self._code, self._fer, self._run = code, fer, run
        self._points: dict[float, Point] = {}
        # The best code of this size gives a place to start, and a slope that is seldom too shallow.
        grid = np.arange(LOWEST_DB, HIGHEST_DB, 0.05)
        log_fers = np.log(np.maximum(normal_approximation(code, grid), 1e-300))
        start = min(int(np.searchsorted(-log_fers, -math.log(fer))), len(grid) - 2)
        # It never falls far enough for the shortest codes. Uncoded bits have the FER at about this Eb/N0.
        uncoded_db = 10 * math.log10(math.log(code.n / fer))
        self._start = float(grid[start]) if log_fers[-1] < math.log(fer) else uncoded_db
        self._first_slope = float(
            np.clip((log_fers[start] - log_fers[start + 1]) / 0.05, 0.5, 2 - math.log(fer))
        )
        if guess_db is not None:  # a point at the very answer would lie on neither side
            self._start = min(max(guess_db - 3 * LEAST_MARGIN / self._first_slope, LOWEST_DB), HIGHEST_DB)

    def find(self) -> tuple[Point, Point]:
        ebn0_db = round(self._start, 2)
        while len(self._points) < MOST_POINTS and LOWEST_DB <= ebn0_db <= HIGHEST_DB:
            self._points[ebn0_db] = self._run(ebn0_db)
            above, below = self._nearest(1), self._nearest(-1)
            if above and below and above.ebn0_db < below.ebn0_db:
                return above, below
            ebn0_db = self._next(-1 if above else 1)
        raise InputError(
            f"no two points of {self._code.name} lie clearly on either side of an FER of {self._fer:g};"
            " raise the limits on errors, frames or seconds, or choose auto sampling"
        )

    def tighten(self, above: Point, below: Point) -> tuple[Point, Point]:
        """With a point nearer to the target in place of the farther one, if that clears the target too."""
        start, end = self._excess(above), self._excess(below)
        aim = math.copysign(max(3 * _half_width(above), max(start, -end) / 5), start + end)
        ebn0_db = round(above.ebn0_db + (below.ebn0_db - above.ebn0_db) * (start - aim) / (start - end), 2)
        if ebn0_db in self._points or not above.ebn0_db < ebn0_db < below.ebn0_db:
            return above, below
        point = self._points[ebn0_db] = self._run(ebn0_db)
        return (
            point if point.fer_low > self._fer else above,
            point if point.fer_low > 0 and point.fer_high < self._fer else below,
        )

    def find_for_ml(self, above: Point, below: Point) -> tuple[Point, Point] | None:
        """Two points between which the lower limit on ML's FER falls through the target, if it finds them."""
        for _ in range(ML_STEPS):
            if above.ml_fer_low > self._fer:
                return above, below
            shortfall = math.log(self._fer / above.ml_fer_low) if above.ml_fer_low else math.inf
            step = min((shortfall + SLACK) / self._first_slope, BLIND_STEP_DB)
            above, below = (
                self._run(round(max(above.ebn0_db - max(step, LEAST_STEP_DB), LOWEST_DB), 2)),
                above,
            )
        return (above, below) if above.ml_fer_low > self._fer else None

    def _excess(self, point: Point) -> float:
        return math.log(point.fer / self._fer)

    def _usable(self) -> list[Point]:
        return [point for point in self._points.values() if point.fer_low > 0]

    def _nearest(self, side: int) -> Point | None:
        """The nearest point that is surely above the target (1) or below it (-1), if it is near enough."""
        clear = [p for p in self._usable() if (p.fer_low > self._fer if side > 0 else p.fer_high < self._fer)]
        near = [
            point for point in clear if abs(self._excess(point)) < SLACK + 2 * min(_half_width(point), SLACK)
        ]
        return max(near, key=lambda point: side * point.ebn0_db, default=None)

    def _slope(self, anchor: Point) -> float:
        """The fall in nats a dB, between the anchor and the nearest point that surely differs from it."""
        slopes = {
            abs(other.ebn0_db - anchor.ebn0_db): math.log(anchor.fer / other.fer)
            / (other.ebn0_db - anchor.ebn0_db)
            for other in self._usable()
            if other.fer_high < anchor.fer_low or other.fer_low > anchor.fer_high
        }
        falling = {distance: slope for distance, slope in slopes.items() if slope > 0}
        return falling[min(falling)] if falling else self._first_slope

    def _next(self, side: int) -> float:
        """A new place, where a point should just clear the target on that side."""
        anchor = min(self._usable(), key=lambda point: abs(self._excess(point)), default=None)
        if anchor is None:
            return round(min(self._points) - BLIND_STEP_DB, 2)
        slope, margin = self._slope(anchor), max(2 * min(_half_width(anchor), SLACK), LEAST_MARGIN)
        step = (self._excess(anchor) - side * margin) / slope
        ebn0_db = anchor.ebn0_db + min(max(step, -LONGEST_STEP_DB), LONGEST_STEP_DB)
        # A point with no errors is too far, so the way to it is halved.
        empty = [
            db for db, point in self._points.items() if point.fer_low == 0 and anchor.ebn0_db < db <= ebn0_db
        ]
        if empty:
            ebn0_db = (anchor.ebn0_db + min(empty)) / 2
        nudge = max(margin / 2 / slope, LEAST_STEP_DB)
        while round(ebn0_db, 2) in self._points:
            ebn0_db -= side * nudge
        return round(ebn0_db, 2)
