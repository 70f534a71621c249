"""What a plot can show of a point."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Metric:
    column: str
    axis_label: str
    is_rate: bool = False
    count: str | None = None  # the column that counts its frames, if it has an interval


METRICS = {
    "fer": Metric("fer", "Frame error rate", True, "frame_errors"),
    "ml_fer": Metric("ml_fer", "Rate of ML errors", True, "frame_errors"),
    "ber": Metric("ber", "Bit error rate", True),
    "code_ber": Metric("code_ber", "Error rate of the code bits", True),
    "searches": Metric("avg_searches", "Mean number of searches"),
    "throughput": Metric("frames_per_second", "Frames per second"),
    "erasures": Metric("erasure_rate", "Erasure rate", True, "erasures"),
    "undetected": Metric("undetected_rate", "Undetected error rate", True, "undetected_errors"),
}
FER_METRICS = ("fer", "ml_fer")
ERASURE_METRICS = ("erasures", "undetected")
