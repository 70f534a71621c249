"""The arguments of the public functions: which were left out, and which hold several values."""

import functools
import inspect
import itertools
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from .errors import InputError
from .limits import MAX_SWEEP

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def none_if_left_out(*names: str) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """The function gets None for each of these arguments that its caller left out.

    Its signature still shows the defaults, while it can refuse a value that contradicts another argument.
    """

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        in_order = list(inspect.signature(function).parameters)

        @functools.wraps(function)
        def call(*positional: Parameters.args, **keywords: Parameters.kwargs) -> Result:
            for name in set(names).difference(in_order[: len(positional)]):
                keywords.setdefault(name, None)
            return function(*positional, **keywords)

        return call

    return decorate


def several(name: str, value: Any) -> list[Any]:
    """One value or many, as a list."""
    if isinstance(value, np.ndarray):
        value = value.flat[: MAX_SWEEP + 1].tolist()
    is_one = isinstance(value, str | bytes) or not isinstance(value, Iterable)
    values = [value] if is_one else list(itertools.islice(value, MAX_SWEEP + 1))
    if not values:
        raise InputError(f"{name} must hold at least one value")
    if len(values) > MAX_SWEEP:
        raise InputError(f"{name} must hold at most {MAX_SWEEP:,} values")
    return values
