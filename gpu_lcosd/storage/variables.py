"""The named arrays of a .mat, .npz or Octave file, and the choice of one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ..errors import InputError

MOST_LISTED = 12


@dataclass(frozen=True)
class Variable:
    """An array whose shape is known before it is loaded."""

    shape: tuple[int, ...]
    numeric: bool
    load: Callable[[], NDArray[Any]]
    form: str = ""  # what it is, if it is not numeric

    @property
    def is_vector(self) -> bool:
        return sum(size > 1 for size in self.shape) <= 1


def own_name(name: str) -> str:
    """In lower case, and without the structs that hold it."""
    return name.rpartition(".")[2].lower()


def choose_variable(variables: dict[str, Variable], fitting: list[str], wanted: str | None, what: str) -> str:
    """`wanted`, or else the only name in `fitting`."""
    entries = [
        f"{name} ({each.form})" if each.form else f"{name} {each.shape}" for name, each in variables.items()
    ]
    listed = ", ".join(entries[:MOST_LISTED]) + ", and more" * (len(entries) > MOST_LISTED) or "nothing"
    if wanted is not None:
        if wanted not in variables or not variables[wanted].numeric:
            raise InputError(f"it has no numeric variable {wanted!r}; it holds {listed}")
        return wanted
    if not fitting:
        raise InputError(f"it has no variable that could be {what}; it holds {listed}")
    if len(fitting) > 1:
        raise InputError(f"any of {', '.join(fitting)} could be {what}; choose one with --variable")
    return fitting[0]
