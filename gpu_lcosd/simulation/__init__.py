"""Running error-rate simulations."""

from ..results import Point, read_results
from .campaign import simulate
from .ranks import measure_ranks

__all__ = ["Point", "measure_ranks", "read_results", "simulate"]
