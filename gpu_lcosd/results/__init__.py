"""Results: a point's counts and intervals, and the file that keeps them."""

from .point import Point
from .reading import read_results

__all__ = ["Point", "read_results"]
