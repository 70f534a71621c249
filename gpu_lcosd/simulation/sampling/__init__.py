"""The samplers, one module each. A sampler makes a point's frames, and says what their counts show."""

from collections.abc import Callable

from ...errors import InputError, check_choice, check_real
from .plain import Plain
from .sampler import Sampler
from .tilted import Tilted

__all__ = ["SAMPLERS", "Sampler", "sampler_named"]

SAMPLERS: dict[str, Callable[[], Sampler]] = {
    "plain": Plain,
    "importance": Tilted,
}


def sampler_named(sampling: str, rho: float | None) -> Sampler:
    sampling = check_choice("sampling", sampling, tuple(SAMPLERS))
    if rho is None:
        return SAMPLERS[sampling]()
    if sampling != "importance":
        raise InputError("rho belongs to importance sampling; choose that sampling, or leave rho out")
    return Tilted(round(check_real("rho", rho, 0.01, 1), 6))
