"""`required_ebn0`: the Eb/N0 at which a decoder reaches an FER."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from statistics import NormalDist
from typing import Any

from .._util.errors import InputError, check_real, notify
from .._util.limits import ML_SECONDS, ML_SHARE, check_sweep
from ..analysis.tilts import LEAST_FER
from ..channels import check_db
from ..channels.quantizer import quantizers
from ..codes import Code, CodeLike, as_code
from ..results import Point
from .advice import note_far_from_ml
from .bracketing import Bracketing
from .run import Request

# A plain point this far below the target has shown enough, and ends.
FAR_BELOW = 4
SETUP_ATTEMPTS = 3
# So many more points may be simulated, to bring the error of interpolating below that of counting.
REFINEMENTS = 3
_place = attrgetter("ebn0_db")


class NotSetUp(InputError):
    def __init__(self, point: Point, seconds: float) -> None:
        super().__init__(
            f"{point.code} at {point.ebn0_db:g} dB could not be set up within {seconds:g} s; raise --seconds"
        )
        self.point = point


@dataclass(frozen=True)
class RequiredEbn0:
    """Where a curve crosses an FER.

    Attributes:
        code: The code's name.
        fer: The FER that was asked for.
        ebn0_db: The Eb/N0 at which the decoder reaches it, in dB.
        ebn0_low: The lower end of its 95% interval. With `ml`, ML decoding needs at least this much; it is
            minus infinity if too few errors were found to tell.
        ebn0_high: The upper end. With `ml`, ML decoding needs no more. If a point could not be set up in
            time, the bracket stays open, and this and `ebn0_db` may be infinite.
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


def required_ebn0(
    code: CodeLike, fer: float = 1e-5, *, guess_db: float | None = None, **settings: Any
) -> RequiredEbn0:
    """Find the Eb/N0 at which a code's FER falls to a given value, by simulating points around it.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        fer: The frame error rate to reach.
        guess_db: About where the answer lies, if you know. That saves a point or two.
        **settings: Any keywords of `simulate` but the channel points and `min_fer`, with one value each.
            Here `sampling` is "auto" by default, and `errors` is 1,000, or with splitting 50.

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
    request = request_to_search([as_code(code)], one_curve(settings))
    [found] = required_ebn0s(request, [fer], None if guess_db is None else check_db("guess_db", guess_db))
    note_far_from_ml(found.points[:1])
    return found


def one_curve(settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """Refuses the keywords that would give a code several curves."""
    for name, value in settings.items():
        if name in ("ebn0_db", "esn0_db", "crossover", "min_fer"):
            raise InputError(f"required_ebn0 chooses its own points, so it takes no {name}")
        if name == "quantize" and len(quantizers(value)) == 1:
            continue
        is_one_named = name == "decoder" and isinstance(value, Mapping) and len(value) == 1
        if isinstance(value, Iterable) and not (isinstance(value, str) or callable(value) or is_one_named):
            raise InputError(f"{name} must be one value; call required_ebn0 for each")
    if settings.get("ml") and settings.get("decoder") is not None:
        raise InputError("ml and decoder make two curves; call required_ebn0 for each")
    return settings


def request_to_search(codes: list[Code], settings: Mapping[str, Any]) -> Request:
    """It has no points yet. They all share its sampler, and with that a code's spectrum."""
    request = Request.checked(code=codes, **{**settings, "sampling": settings.get("sampling") or "auto"})
    return request._replace(limits=replace(request.limits, is_search=True))


def required_ebn0s(
    request: Request, fers: list[float], guess_db: float | None = None
) -> Iterator[RequiredEbn0]:
    """For each of the request's curves, at each FER."""
    plan = request.plan
    check_sweep({"decoders": plan.decoders, "quantize": plan.quantizers, "fer": fers})
    for spec, quantizer, fer in itertools.product(plan.decoders, plan.quantizers, fers):
        limits = replace(request.limits, min_fer=check_fer(spec.code, fer) / FAR_BELOW)
        curve = replace(plan, decoders=[spec], quantizers=[quantizer])
        yield _search(Request(curve, limits, request.placement), fer, guess_db)


def _search(request: Request, fer: float, guess_db: float | None) -> RequiredEbn0:
    simulated: dict[float, Point] = {}

    def run(ebn0_db: float) -> Point:
        # Each attempt goes on with the search for the spectrum.
        for _ in range(SETUP_ATTEMPTS):
            [point] = request._replace(plan=replace(request.plan, ebn0_db=[ebn0_db])).run(notes_doubts=False)
            if point.frames:
                simulated[point.ebn0_db] = point
                return _with_unresolved_as_errors(point)
        raise NotSetUp(point, request.limits.seconds or ML_SECONDS)

    [code] = request.plan.codes
    bracketing = Bracketing(code, fer, run, guess_db)
    try:
        found = _found(bracketing, code, fer)
    except NotSetUp as failure:
        if not failure.point.stands_for_ml:
            raise
        notify(f"{failure}. At an FER of {fer:g} its bracket stays open")
        return _left_open(list(simulated.values()), failure.point, fer)
    above, below = (simulated[point.ebn0_db] for point in found.points)
    return replace(found, points=(above, below))


def _with_unresolved_as_errors(point: Point) -> Point:
    """That is the FER of a decoder, and has a narrow interval however wide ML's bracket is."""
    if not point.unresolved_rate:
        return point
    low = max(point.fer_low, point.most_fer**2 / point.fer_high)
    return replace(point, fer=point.most_fer, fer_low=low, unresolved_rate=0.0)


def _left_open(points: list[Point], stand_in: Point, fer: float) -> RequiredEbn0:
    """From the points that were simulated: ML needs more than one of them, and no more than another."""
    above = max((point for point in points if point.ml_fer_low > fer), key=_place, default=None)
    below = min((point for point in points if point.fer_high < fer), key=_place, default=None)
    low, high = above.ebn0_db if above else -math.inf, below.ebn0_db if below else math.inf
    return RequiredEbn0(stand_in.code, fer, high, low, high, False, (above or stand_in, below or stand_in))


def _found(bracketing: Bracketing, code: Code, fer: float) -> RequiredEbn0:
    above, below = bracketing.find()
    for _ in range(REFINEMENTS):
        spread = _crossing(above, below, "fer_high", fer) - _crossing(above, below, "fer_low", fer)
        if _bend(above, below, "fer", fer) < spread / 2:
            break
        above, below = bracketing.tighten(above, below)
    if not (trusted := above.trusted and below.trusted):
        notify(
            f"{code.name} at an FER of {fer:g}: the interval cannot be trusted;"
            f" simulate {(below if above.trusted else above).ebn0_db:g} dB to see why"
        )
    is_resolved = all(
        each.unresolved_rate is not None and each.ml_share >= ML_SHARE for each in (above, below)
    )
    middle = _crossing(above, below, "ml_fer" if is_resolved else "fer", fer)
    high = _crossing(above, below, "fer_high", fer) + _bend(above, below, "fer_high", fer)
    pair, column = (above, below), "ml_fer_low" if above.stands_for_ml else "fer_low"
    lower = bracketing.find_for_ml(*pair) if above.stands_for_ml else pair
    # A curve bends the other way only where it meets a floor.
    low = _crossing(*lower, column, fer) - _bend(*lower, column, fer) / 3 if lower else -math.inf
    return RequiredEbn0(
        code.name, fer, middle, round(low, 4), round(min(high, below.ebn0_db), 4), trusted, pair
    )


def check_fer(code: Code, fer: float) -> float:
    if check_real("fer", fer, 100 * LEAST_FER, 1) >= 1 - 2.0**-code.k:
        raise InputError(
            f"fer must be below {1 - 2.0**-code.k:.7g}, which {code.name} reaches by guessing; got {fer:g}"
        )
    return fer


def _crossing(above: Point, below: Point, column: str, fer: float) -> float:
    """Where the straight line between two values of the column, on a log scale, meets the FER."""
    if not getattr(below, column):
        return above.ebn0_db
    start, end = math.log(getattr(above, column) / fer), math.log(getattr(below, column) / fer)
    return round(above.ebn0_db + (below.ebn0_db - above.ebn0_db) * start / (start - end), 4)


def _bend(above: Point, below: Point, column: str, fer: float) -> float:
    """In dB, a bound on how far a curve crosses beyond the straight line: twice as far as Q(a x + b) does."""
    rates = getattr(above, column), fer, getattr(below, column)
    if not all(0 < rate < 1 for rate in rates):
        return 0.0
    start, middle, end = map(NormalDist().inv_cdf, rates)
    near, far = (10 ** (point.ebn0_db / 20) for point in (above, below))
    amplitude = near + (far - near) * (middle - start) / (end - start)
    return 2 * max(20 * math.log10(amplitude) - _crossing(above, below, column, fer), 0)
