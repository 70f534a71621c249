"""What the package raises and warns, and the checks that most arguments share."""

import itertools
import math
import numbers
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

PathLike = str | os.PathLike[str]
MAX_SWEEP = 10**6  # points in one call, over all its curves


class InputError(ValueError):
    """A code, file, array or setting that cannot be used. The message names the cause.

    Example:
        >>> from gpu_lcosd import Decoder
        >>> Decoder("hamming-7-4", delta=8)
        Traceback (most recent call last):
        gpu_lcosd._util.errors.InputError: delta must be between 0 and n - k = 3 for hamming-7-4, got 8
    """


class FileError(InputError, OSError):
    """The system refused to read or write a file."""

    @property
    def number(self) -> int | None:
        """The system's errno."""
        return getattr(self.__cause__, "errno", None)


class BackendError(RuntimeError):
    """A GPU or a cluster that is missing, or that failed. The message says what to do.

    Example:
        >>> from gpu_lcosd import Decoder
        >>> try:
        ...     decoder = Decoder("hamming-7-4", backend="cuda")
        ... except BackendError:
        ...     decoder = Decoder("hamming-7-4", backend="cpu")
    """


class NoGpu(BackendError):
    """The machine has no GPU at all, as against one that fails."""


class DeviceFull(BackendError):
    """A GPU is out of memory, which may pass."""


class Notice(UserWarning):
    """A warning: something was assumed or worked around, and the user should know.

    Example:
        >>> from gpu_lcosd import Code
        >>> with warnings.catch_warnings(action="ignore", category=Notice):
        ...     code = Code.from_generator([[1, 1], [1, 1]])  # drops the second row
    """


def notify(message: str) -> None:
    """The one way to give a note. Python shows it at the line that called the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("gpu_lcosd."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Notice, stacklevel=level)


@contextmanager
def file_errors(path: PathLike, action: str) -> Iterator[None]:
    try:
        yield
    except (BrokenPipeError, FileError):
        raise
    except OSError as error:
        raise FileError(f"cannot {action} {os.fspath(path)}: {error.strerror or error}") from error


@contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Puts a file's name in front of what is wrong with it."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise InputError(
            f"{os.fspath(path)}{',' if str(error).startswith('line ') else ':'} {error}"
        ) from None


def several(name: str, value: Any) -> list[Any]:
    """One value or many, as a list."""
    if hasattr(value, "flat"):  # of NumPy, which the command's help must not wait for
        value = value.flat[: MAX_SWEEP + 1].tolist()
    is_one = isinstance(value, str | bytes) or not isinstance(value, Iterable)
    values = [value] if is_one else list(itertools.islice(value, MAX_SWEEP + 1))
    if not 0 < len(values) <= MAX_SWEEP:
        raise InputError(
            f"{name} must hold {f'at most {MAX_SWEEP:,} values' if values else 'at least one value'}"
        )
    return values


def check_integer(name: str, value: Any, low: int, high: int, limits: str = "") -> int:
    """`value` as an int. A float such as 1e6 passes if it is whole."""
    whole = isinstance(value, numbers.Integral) or (isinstance(value, numbers.Real) and value % 1 == 0)
    if isinstance(value, bool) or not whole:
        raise InputError(f"{name} must be a whole number, got {value!r}")
    if not low <= value <= high:
        raise InputError(f"{name} must be {limits or f'between {low} and {high}'}, got {value}")
    return int(value)


def check_real(name: str, value: Any, low: float, high: float = math.inf, *, above: bool = False) -> float:
    """`value` as a finite float from `low` to `high`; with `above`, `low` itself is refused."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, got {value!r}")
    number = float(value)
    if not (math.isfinite(number) and low <= number <= high) or (above and number == low):
        upper = f" and at most {high:g}" if high < math.inf else " and finite"
        raise InputError(f"{name} must be {'above' if above else 'at least'} {low:g}{upper}, got {value}")
    return number


def check_seed(seed: int) -> int:
    return check_integer("seed", seed, 0, 2**64 - 1)


def check_choice(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, got {value!r}")
    return value.lower()
