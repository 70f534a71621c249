"""How a column is declared. The declarations themselves are the fields of `Point`."""

from collections.abc import Callable
from dataclasses import MISSING, Field, dataclass, field
from typing import Any, get_args

from . import cells

_READERS: dict[type, cells.Reader] = {
    bool: cells.read_truth,
    int: cells.read_whole,
    float: cells.read_real,
    str: cells.read_text,
}


def column(
    *,
    identity: bool = False,
    read: cells.Reader | None = None,
    write: Callable[[Any], str] = cells.write_value,
    default: Any = MISSING,
) -> Any:
    """A field of `Point` that needs more than its type says.

    Args:
        identity: Whether rows that differ in it count different things, and so must never be merged.
        read: How to read a cell; by default, as the field's type suggests.
        write: How to write one.
        default: For a `Point` that is made without it.
    """
    return field(default=default, metadata={"identity": identity, "read": read, "write": write})


@dataclass(frozen=True)
class Column:
    name: str
    identity: bool
    optional: bool  # an empty cell means None
    reader: cells.Reader
    write: Callable[[Any], str]

    @classmethod
    def of(cls, declared: Field[Any]) -> "Column":
        types: tuple[Any, ...] = get_args(declared.type) or (declared.type,)
        options = declared.metadata or column().metadata
        return cls(
            name=declared.name,
            identity=options["identity"],
            optional=type(None) in types,
            reader=options["read"] or _READERS[types[0]],
            write=options["write"],
        )

    def read(self, cell: str) -> Any:
        return None if self.optional and cell == "" else self.reader(self.name, cell)
