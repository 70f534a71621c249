"""`required_ebn0`: the Eb/N0 at which a decoder reaches an FER."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analysis.bounds import normal_approximation
from ..analysis.tilts import LEAST_FER
from ..codes import Code, CodeLike, as_code
from ..errors import InputError, check_real, muted, notify
from ..results import Point
from .campaign import simulate
from .grid import quantizers
from .sampling import sampling_named

DEFAULT_ERRORS = 1000
MOST_POINTS, LONGEST_STEP_DB, LEAST_STEP_DB = 24, 2.0, 0.01
BLIND_STEP_DB = 0.5  # back from points that have no errors
LOWEST_DB, HIGHEST_DB = -30.0, 60.0
# In nats of the FER: the least distance from the target to aim at, and the most to accept beyond that.
LEAST_MARGIN, SLACK = 0.15, 0.8
# A plain point this far below the target has shown enough, and ends.
FAR_BELOW = 4
SETUP_ATTEMPTS = 3


@dataclass(frozen=True)
class RequiredEbn0:
    """Where a curve crosses an FER.

    Attributes:
        code: The code's name.
        fer: The FER that was asked for.
        ebn0_db: The Eb/N0 at which the decoder reaches it, in dB.
        ebn0_low: The lower end of its 95% interval.
        ebn0_high: The upper end.
        trusted: False if either of the two points has an interval that cannot be relied on.
        points: The two simulated points on either side, between which the rest is interpolated.

    Example:
        >>> found = required_ebn0("golay-24-12", fer=0.01, backend="cpu")
        >>> found.points[0].fer > 0.01 > found.points[1].fer
        True
    """

    code: str
    fer: float
    ebn0_db: float
    ebn0_low: float
    ebn0_high: float
    trusted: bool
    points: tuple[Point, Point]


def required_ebn0(code: CodeLike, fer: float = 1e-5, **settings: Any) -> RequiredEbn0:
    """Find the Eb/N0 at which a code's FER falls to a given value, by simulating points around it.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        fer: The frame error rate to reach.
        **settings: Any keywords of `simulate` but the channel points and `min_fer`, with one value each.
            Here `sampling` is "auto" by default, and `errors` is 1,000; more errors narrow the interval.

    Returns:
        The Eb/N0, with its 95% interval.

    Raises:
        InputError: As for `simulate`; or the code never has that FER, or the limits are too low to find it.
        BackendError: As for `simulate`.

    Example:
        >>> found = required_ebn0("golay-24-12", fer=1e-6, backend="cpu")
        >>> round(found.ebn0_db, 1), found.ebn0_high - found.ebn0_low < 0.1
        (6.5, True)
    """
    code = as_code(code)
    check_real("fer", fer, 100 * LEAST_FER, 1)
    if fer >= 1 - 2.0**-code.k:
        raise InputError(
            f"fer must be below {1 - 2.0**-code.k:.7g}, which {code.name} reaches by guessing; got {fer:g}"
        )
    settings = _checked(settings)

    def run(ebn0_db: float) -> Point:
        # Each attempt goes on with the search for the spectrum, which all the points share.
        for _ in range(SETUP_ATTEMPTS):
            with muted("cannot be trusted"), muted("could not be set up"):
                [point] = simulate(code, ebn0_db, min_fer=fer / FAR_BELOW, **settings)
            if point.frames:
                return point
        raise InputError(
            f"{code.name} at {ebn0_db:g} dB could not be set up within {settings['seconds']:g} s;"
            " raise --seconds"
        )

    above, below = Bracketing(code, fer, run).find()
    if not (trusted := above.trusted and below.trusted):
        notify(
            f"{code.name} at an FER of {fer:g}: the interval cannot be trusted;"
            f" simulate {(below if above.trusted else above).ebn0_db:g} dB to see why"
        )
    middle, low, high = (_crossing(above, below, column, fer) for column in ("fer", "fer_low", "fer_high"))
    return RequiredEbn0(code.name, fer, middle, low, high, trusted, (above, below))


def _checked(settings: dict[str, Any]) -> dict[str, Any]:
    settings = dict(settings)
    if len(receivers := quantizers(settings.get("quantize"))) == 1:
        settings["quantize"] = receivers[0]
    for name, value in settings.items():
        if name in ("ebn0_db", "esn0_db", "min_fer"):
            raise InputError(f"required_ebn0 chooses its own points, so it takes no {name}")
        if isinstance(value, Iterable) and not isinstance(value, str):
            raise InputError(f"{name} must be one value; call required_ebn0 for each")
    rho = settings.pop("rho", None)
    # All the points share one sampler, and with it the code's spectrum.
    sampling = sampling_named(settings.pop("sampling", "auto" if rho is None else "importance"), rho)
    if all(settings.get(limit) is None for limit in ("errors", "frames", "seconds")):
        settings["errors"] = DEFAULT_ERRORS
    return settings | {"sampling": sampling}


def _crossing(above: Point, below: Point, column: str, fer: float) -> float:
    """Where the straight line between two values of the column, on a log scale, meets the FER."""
    start, end = math.log(getattr(above, column) / fer), math.log(getattr(below, column) / fer)
    return round(above.ebn0_db + (below.ebn0_db - above.ebn0_db) * start / (start - end), 4)


def _half_width(point: Point) -> float:
    """Of its interval, in nats."""
    return math.log(point.fer_high / point.fer)


class Bracketing:
    """The search for two points, close on either side of the target, whose intervals both clear it."""

    def __init__(self, code: Code, fer: float, run: Callable[[float], Point]) -> None:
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
