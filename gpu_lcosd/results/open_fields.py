"""Named values that share one column, so that a new one needs no new format version."""

import json
import math
from collections.abc import Mapping
from typing import Any

from .._util.errors import InputError


class OpenFields(dict[str, Any]):
    """A dictionary that can be part of a frozen `Point`. Its cell is a JSON object, or empty."""

    @classmethod
    def of(cls, given: Mapping[str, Any] | str | None) -> "OpenFields":
        """Also from what `Point.as_dict` gives."""
        return cls(json.loads(given) if isinstance(given, str) else given or {})

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def write_fields(fields: OpenFields) -> str:
    return json.dumps(fields, sort_keys=True) if fields else ""


def read_parameters(name: str, cell: str) -> OpenFields:
    try:
        fields = json.loads(cell or "{}")
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or not all(map(_is_plain, fields.values())):
        raise InputError(f"{name} must be a JSON object of numbers and text, got {cell[:30]!r}")
    return OpenFields(fields)


def read_counters(name: str, cell: str) -> OpenFields:
    fields = read_parameters(name, cell)
    if not all(type(value) is int and value >= 0 for value in fields.values()):
        raise InputError(f"{name} must hold whole numbers from 0, got {cell[:30]!r}")
    return fields


def _is_plain(value: Any) -> bool:
    return isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value))
