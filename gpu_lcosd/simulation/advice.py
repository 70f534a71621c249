"""Advice on finished points: that they are far from ML or short of errors, and what to do about it."""

import math
from collections.abc import Sequence

from .._util.errors import notify
from .._util.limits import ML_SECONDS, ML_SHARE
from ..channels import CHANNELS
from ..results import Point
from ..results.point import tally_of
from .budget import more_tries
from .limits import Limits
from .sampling import Sampling
from .sampling.plain import Plain

# With fewer errors, a near-ML decoder too would often have under half of them ML errors.
FEWEST_ERRORS = 5
FEW_ERRORS = 10


def note_lack_of_frames(points: Sequence[Point], limits: Limits, sampling: Sampling) -> None:
    if limits.are_default and any(point.stopped_by == "seconds" for point in points):
        notify(f"a point reached the default limit of {ML_SECONDS:g} s; raise it with --seconds")
    ran_out = [point for point in points if point.stopped_by == "frames"]
    has_other_samplers = all(point.channel in CHANNELS and point.erase_above is None for point in points)
    auto_helps = has_other_samplers and isinstance(sampling, Plain)
    try_auto = "try --sampling auto, which needs far fewer for rare errors"
    if ran_out and limits.frames is None:
        way_out = f", or {try_auto}" if auto_helps else ""
        notify(f"a point reached the default limit on frames; raise it with --frames{way_out}")
    elif auto_helps and any(
        limits.errors is not None or point.frame_errors < FEW_ERRORS for point in ran_out
    ):
        notify(f"a point ran out of frames before it had enough errors; {try_auto}")


def note_far_from_ml(points: Sequence[Point]) -> None:
    """One note for all the points that ran with `ml` and are not near it, and one for our other decoders."""
    with_errors = [point for point in points if _is_ours(point) and point.most_fer > 0]
    if still_open := [point for point in with_errors if point.stands_for_ml and point.ml_share < ML_SHARE]:
        worst = _worst(still_open)
        notify(f"{_places(worst, still_open)} stays open: {_gap(worst)}. {_way_to_close(worst)}")
    ours = [point for point in with_errors if not point.stands_for_ml]
    if far := [point for point in ours if point.effective_errors >= FEWEST_ERRORS and point.ml_share < 0.5]:
        worst = _worst(far)
        notify(
            f"{_places(worst, far)} may be far from ML: {_gap(worst)}."
            " For the ML curve, use --ml in place of the decoder's settings"
        )


def _is_ours(point: Point) -> bool:
    return point.implementation != "python"


def _worst(points: list[Point]) -> Point:
    return min(points, key=lambda point: (point.ml_share, point.fer))


def _places(worst: Point, points: list[Point]) -> str:
    others = f" (and {len(points) - 1} more point{'s' * (len(points) > 2)})" if len(points) > 1 else ""
    return f"{worst.code} at {worst.ebn0_db:g} dB{others}"


def _gap(point: Point) -> str:
    what = "of its errors are ML errors" if point.unresolved_rate is None else "is resolved"
    return (
        f"only {math.floor(100 * point.ml_share + 1e-9)}% {what},"
        f" so ML's FER lies anywhere from {point.ml_fer_low:.2g} to {point.fer_high:.2g}"
    )


def _way_to_close(point: Point) -> str:
    unresolved = tally_of(point).unresolved
    if unresolved and (unresolved.due or (unresolved.listed and more_tries(unresolved.tries))):
        return "More --seconds let it search on in the unresolved frames"
    return "The search goes no further; a decoder of your own that finds likelier words would narrow that"
