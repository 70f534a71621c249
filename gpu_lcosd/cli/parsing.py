"""The ways to write a number or a list on the command line."""

import math
import re
from collections.abc import Callable, Sized
from typing import Any, TypeVar

from .._util.errors import InputError

# In one range, and in one list.
MAX_POINTS, MAX_VALUES = 10_000, 200_000
Value = TypeVar("Value")
_UNITS = {"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30}


def number(flag: str, text: str) -> float:
    try:
        value = float(text.replace("\u2212", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{flag} must be a number, got {text!r}")
    return value


def count(flag: str, text: str) -> int:
    """16384, 2^14 or 1e6."""
    text = text.strip()
    if power := re.fullmatch(r"([0-9]{1,4})(?:\^|\*\*)([0-9]{1,2})", text):
        return int(power[1]) ** int(power[2])
    if re.fullmatch(r"[+-]?[0-9]{1,30}", text):
        return int(text)
    if (
        re.fullmatch(r"[0-9_.]+([eE]\+?[0-9]{1,2})?", text)
        and number(flag, text) % 1 == 0
        and not re.fullmatch(r"\d+\.000", text)
    ):
        return int(number(flag, text))
    raise InputError(f"{flag} must be a whole number such as 16384, 2^14 or 1e6, got {text!r}")


def optional(parse: Callable[[str, str], Value], flag: str, text: str | None) -> Value | None:
    return None if text is None else parse(flag, text)


def numbers(flag: str, text: str) -> list[float]:
    """A comma list of numbers and of ranges, start:step:stop or start:stop, which include their stop."""
    values = []
    for item in text.split(","):
        parts = [number(flag, part) for part in item.split(":")]
        if len(parts) == 1:
            values += parts
            continue
        start, step, stop = (parts[0], 1.0, parts[1]) if len(parts) == 2 else parts[:3]
        if len(parts) > 3 or step == 0 or (stop - start) / step < 0:
            raise InputError(
                f"{flag} takes a range as start:step:stop, such as 0:0.5:3; {item!r} holds no points"
            )
        if (steps := (stop - start) / step + 1e-9) > MAX_POINTS:
            raise InputError(f"{flag} {item} has over {MAX_POINTS} points; a range is start:step:stop")
        if steps < 1 and stop != start:
            raise InputError(
                f"{flag} {item} steps past its stop at once; a range is start:step:stop,"
                " with the step in the middle"
            )
        values += [round(start + i * step, 9) for i in range(int(steps) + 1)]
        _check_length(flag, values)
    return values


def counts(flag: str, text: str) -> list[int]:
    values: list[int] = []
    for item in text.split(","):
        texts = [f"{value:.15g}" for value in numbers(flag, item)] if ":" in item else [item]
        values += [count(flag, each) for each in texts]
        _check_length(flag, values)
    return values


def _check_length(flag: str, values: Sized) -> None:
    if len(values) > MAX_VALUES:
        raise InputError(f"{flag} has over {MAX_VALUES:,} values")


def ends(flag: str, text: str) -> tuple[float, float]:
    if len(parts := re.split("[,:]", text)) != 2:
        raise InputError(f"{flag} must be two numbers, as LOW,HIGH; got {text!r}")
    return number(flag, parts[0]), number(flag, parts[1])


def curves(flag: str, text: str) -> list[int | str]:
    """Numbers and their ranges; anything else is a part of a label."""
    chosen: list[int | str] = []
    for item in text.split(","):
        chosen += counts(flag, item) if re.fullmatch(r"[0-9: ]+", item) else [item.strip()]
    return chosen


def rule(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text.strip()


def list_and_rule(size: str | None, stop: str | None) -> dict[str, Any]:
    """By the keywords of `Decoder`, with None for a flag that was left out."""
    return {"max_list": optional(count, "--max-list", size), "stop": None if stop is None else rule(stop)}


def byte_size(flag: str, text: str) -> int:
    parts = re.fullmatch(r"([0-9.]+)\s*([kmg]?)i?b?", text.strip().lower())
    if not parts:
        raise InputError(f"{flag} must be a size such as 500K or 2M, got {text!r}")
    return int(number(flag, parts[1]) * _UNITS[parts[2]])
