"""A curve as it is drawn, whoever measured it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..io.text import readable
from ..results import Point


class Mark(NamedTuple):
    db: float  # on the plot's own axis
    value: float
    low: float | None = None
    high: float | None = None  # it stands in for a rate of 0
    ml_fer: float = 0.0
    trusted: bool = True
    ml_low: float | None = None  # only on an ML curve: ML's FER lies between this and `high`


@dataclass(frozen=True)
class Curve:
    label: str
    marks: list[Mark]  # from the worst channel to the best
    size: tuple[int, int] | None = None  # n and k
    channel: str = "awgn"  # with its quantiser
    points: list[Point] = field(default_factory=list)  # empty for a curve from anyone's table
    context: str = ""  # the text around a table's curve, which may say what it was measured on


def literal(text: str) -> str:
    """Keeps Matplotlib from reading a name as a formula, or failing on its bytes."""
    return readable(text).replace("$", r"\$")
