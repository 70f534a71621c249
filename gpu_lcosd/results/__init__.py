"""Results: a point's counts and intervals, and the file that keeps them."""

from .file import read_results
from .point import Point

__all__ = ["Point", "read_results"]
