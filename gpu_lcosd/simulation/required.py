"""`required_ebn0`: the Eb/N0 at which a decoder reaches an FER."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from operator import attrgetter
from statistics import NormalDist
from typing import Any

from ..advice import note_far_from_ml, unadvised
from ..analysis.tilts import LEAST_FER
from ..backends.choice import BackendChoice
from ..channels import check_db
from ..channels.quantizer import quantizers
from ..codes import Code, CodeLike, as_code
from ..errors import InputError, check_real, muted, notify
from ..limits import ML_SECONDS
from ..lineup import line_up
from ..results import Point
from .bracketing import Bracketing
from .campaign import simulate
from .sampling import sampling_named

DEFAULT_ERRORS = 1000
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
            minus infinity if the decoder found too few ML errors to tell.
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
    check_fer(code, fer)
    settings = _checked(settings)

    def run(ebn0_db: float) -> Point:
        # Each attempt goes on with the search for the spectrum, which all the points share.
        for _ in range(SETUP_ATTEMPTS):
            with muted("cannot be trusted"), muted("could not be set up"), unadvised():
                [point] = simulate(code, ebn0_db, min_fer=fer / FAR_BELOW, **settings)
            if point.frames:
                return point
        raise NotSetUp(point, settings.get("seconds") or ML_SECONDS)

    bracketing = Bracketing(code, fer, run, None if guess_db is None else check_db("guess_db", guess_db))
    try:
        return _found(bracketing, code, fer)
    except NotSetUp as failure:
        if not failure.point.stands_for_ml:
            raise
        notify(f"{failure}. At an FER of {fer:g} its bracket stays open")
        return _left_open(bracketing.points, failure.point, fer)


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
    note_far_from_ml([above])
    middle = _crossing(above, below, "fer", fer)
    high = _crossing(above, below, "fer_high", fer) + _bend(above, below, "fer_high", fer)
    pair, column = (above, below), "ml_fer_low" if above.stands_for_ml else "fer_low"
    lower = bracketing.find_for_ml(*pair) if above.stands_for_ml else pair
    # A curve bends the other way only where it meets a floor.
    low = _crossing(*lower, column, fer) - _bend(*lower, column, fer) / 3 if lower else -math.inf
    return RequiredEbn0(
        code.name, fer, middle, round(low, 4), round(min(high, below.ebn0_db), 4), trusted, pair
    )


def required_ebn0s(
    codes: list[Code],
    fers: list[float],
    decoders: list[str] | None,
    lists: Mapping[str, Any],
    quantize: Any,
    choice: BackendChoice,
    ml: bool = False,
    **shared: Any,
) -> Iterator[RequiredEbn0]:
    """For every combination. A mistake in the last of them is found before the first runs.

    `lists` has the built-in decoders' settings, and `shared` the other keywords of `required_ebn0`.
    """
    receivers = quantizers(quantize)
    specs = line_up(
        codes, decoders, {**lists, "backend": choice.program}, {"quantize": receivers, "fer": fers}, ml
    )
    for spec, quantizer, fer in itertools.product(specs, receivers, fers):
        yield required_ebn0(
            spec.code, fer, decoder=spec, quantize=quantizer, backend=choice.place.kind, **shared
        )


def check_fer(code: Code, fer: float) -> float:
    if check_real("fer", fer, 100 * LEAST_FER, 1) >= 1 - 2.0**-code.k:
        raise InputError(
            f"fer must be below {1 - 2.0**-code.k:.7g}, which {code.name} reaches by guessing; got {fer:g}"
        )
    return fer


def _checked(settings: dict[str, Any]) -> dict[str, Any]:
    settings = dict(settings)
    if len(receivers := quantizers(settings.get("quantize"))) == 1:
        settings["quantize"] = receivers[0]
    for name, value in settings.items():
        if name in ("ebn0_db", "esn0_db", "crossover", "min_fer"):
            raise InputError(f"required_ebn0 chooses its own points, so it takes no {name}")
        is_one_named = name == "decoder" and isinstance(value, Mapping) and len(value) == 1
        if isinstance(value, Iterable) and not (isinstance(value, str) or callable(value) or is_one_named):
            raise InputError(f"{name} must be one value; call required_ebn0 for each")
    if settings.get("ml") and settings.get("decoder") is not None:
        raise InputError("ml and decoder make two curves; call required_ebn0 for each")
    rho = settings.pop("rho", None)
    # All the points share one sampler, and with it the code's spectrum.
    sampling = sampling_named(settings.pop("sampling", "auto" if rho is None else "importance"), rho)
    if all(settings.get(limit) is None for limit in ("errors", "frames", "seconds")):
        settings["errors"] = DEFAULT_ERRORS
    return settings | {"sampling": sampling}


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
