"""The paper's plotted values, and how many frames they rest on.

The paper gives no frame counts. Its FERs are mostly 100 or 200 divided by a whole number, and its
lowest are small multiples of 1e-6 or 5e-8. So a point is taken as 100 errors, or as its figure's cap on
frames if that comes first.
"""

import tomllib
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

Frames = Callable[[float], float]


@cache
def _figures() -> dict[str, dict[str, list[list[float]]]]:
    return tomllib.loads((Path(__file__).parent / "paper.toml").read_text())


def curve(figure: str, series: str) -> dict[float, float]:
    return {point[0]: point[1] for point in _figures()[figure][series]}


def frames_of(figure: str, series: str, cap: float, errors: float = 100) -> Frames:
    """The frames behind each point of a run that went on until this series had its errors."""
    x, y = np.array(_figures()[figure][series]).T
    return lambda at: min(errors / float(np.exp(np.interp(at, x, np.log(y)))), cap)
