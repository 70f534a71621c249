"""Error-rate simulation."""

from .campaign import simulate
from .point import Point
from .ranks import measure_ranks
from .results import read_results

__all__ = ["Point", "measure_ranks", "read_results", "simulate"]
