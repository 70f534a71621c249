"""A code's weight spectrum: how many codewords it has at each low Hamming weight."""

from .rows import Spectrum, WeightCount
from .survey import Survey, weight_spectrum

__all__ = ["Spectrum", "Survey", "WeightCount", "weight_spectrum"]
