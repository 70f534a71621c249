"""The samplers, one module each. A sampler makes a point's frames, and says what their counts show."""

from collections.abc import Callable

from ..splitting.sampler import Splitting
from .auto import Auto
from .importance import Importance
from .plain import Plain
from .sampler import Sampler, Sampling

__all__ = ["SAMPLERS", "Sampler", "Sampling"]

SAMPLERS: dict[str, Callable[[], Sampling]] = {
    "plain": Plain,
    "importance": Importance,
    "splitting": Splitting,
    "auto": Auto,
}
