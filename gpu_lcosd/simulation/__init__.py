"""Running error-rate simulations."""

from ..results import Point, read_results
from .campaign import simulate
from .ranks import measure_ranks
from .required import RequiredEbn0, required_ebn0

__all__ = ["Point", "RequiredEbn0", "measure_ranks", "read_results", "required_ebn0", "simulate"]
