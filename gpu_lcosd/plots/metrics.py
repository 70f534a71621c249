"""What a plot can show of a point."""

from collections.abc import Callable
from dataclasses import dataclass

from ..results import Point
from ..results.intervals import binomial_interval

Ends = tuple[float, float]


@dataclass(frozen=True)
class Metric:
    column: str
    axis_label: str
    interval: Callable[[Point], Ends] | None = None  # for a rate; its upper end stands in for a rate of 0
    has_bars: bool = True


METRICS = {
    "fer": Metric("fer", "Frame error rate", lambda point: (point.fer_low, point.fer_high)),
    # The FER's upper bound holds for the BER too.
    "ber": Metric("ber", "Bit error rate", lambda point: (0.0, point.fer_high), has_bars=False),
    "searches": Metric("avg_searches", "Mean number of searches"),
    "throughput": Metric("frames_per_second", "Frames per second"),
    "erasures": Metric(
        "erasure_rate", "Erasure rate", lambda point: binomial_interval(point.erasures or 0, point.frames)
    ),
    "undetected": Metric(
        "undetected_rate",
        "Undetected error rate",
        lambda point: binomial_interval(point.undetected_errors or 0, point.frames),
    ),
}
ERASURE_METRICS = ("erasures", "undetected")
