"""The samplers, one module each. A sampler makes a point's frames, and says what their counts show."""

from collections.abc import Callable

from ...errors import InputError, check_choice, check_real, notify
from .auto import Auto
from .importance import Importance
from .plain import Plain
from .sampler import Sampler, Sampling
from .tilted import Tilted

__all__ = ["SAMPLERS", "Sampler", "Sampling", "sampling_named"]

SAMPLERS: dict[str, Callable[[], Sampling]] = {
    "plain": Plain,
    "importance": Importance,
    "auto": Auto,
}


def sampling_named(sampling: str | Sampling, rho: float | None) -> Sampling:
    """A `Sampling` is returned as it is, so that several runs can share its spectrum."""
    if isinstance(sampling, Sampler | Auto):
        return sampling
    sampling = check_choice("sampling", sampling, tuple(SAMPLERS))
    if rho is not None and sampling != "importance":
        raise InputError("rho belongs to importance sampling; choose that sampling, or leave rho out")
    # 0 is the rho of the rows that have no single tilt, so that a point's own rho always repeats it.
    if rho is None or rho == 0:
        return SAMPLERS[sampling]()
    tilted = Tilted(round(check_real("rho", rho, 0.01, 1), 6))
    notify("a single tilt knows nothing of the code, and can miss an error floor; leave rho out to be safe")
    return tilted
