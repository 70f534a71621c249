"""The tuner: the fastest decoder that stays within an FER. docs/analysis.md has the method."""

from .options import Option, Tuning
from .tuner import tune

__all__ = ["Option", "Tuning", "tune"]
