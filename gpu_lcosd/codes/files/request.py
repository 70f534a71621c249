"""What the user has said of a matrix file, and what a parser has found in it."""

from dataclasses import dataclass, field

from ..._util.errors import InputError
from ..._util.limits import MAX_LENGTH, MAX_ROWS
from ...io.arrays import Variable
from ..gf2 import Bits


@dataclass(frozen=True)
class Request:
    kind: str | None = None
    variable: str | None = None
    transposed: bool | None = None
    lift: int | None = None
    stored_encoder: bool = False  # whether a G beside H is to encode the messages
    explains: bool = False  # whether a note says how it was read; a program has `Code.origin` for that

    def check_size(self, height: int, width: int) -> None:
        """Checks the size of the matrix as written, which may be transposed, before it is allocated."""
        rows, columns = (width, height) if self.transposed else (height, width)
        if min(rows, columns) < 0 or columns == 0:
            raise InputError(f"the size must be positive, got {height} x {width}")
        if rows == 1 and columns > MAX_LENGTH:
            raise InputError(
                f"it has one row of {columns} entries, and n is at most {MAX_LENGTH};"
                " if that is a flattened matrix, put each row on its own line"
            )
        if columns > MAX_LENGTH or rows > MAX_ROWS:
            raise InputError(
                f"its {height:.15g} x {width:.15g} matrix is too large:"
                f" n must be between 1 and {MAX_LENGTH}, with at most {MAX_ROWS} rows"
            )


@dataclass(frozen=True)
class Found:
    matrix: Bits  # as written
    layout: str
    name: str | None = None  # of its variable
    transposed: bool = False  # whether the layout itself has a row for each bit
    punctured: tuple[int, ...] = ()
    generators: dict[str, Variable] = field(default_factory=dict)  # the variables beside it that may be G
    offset: Variable | None = None  # the variable of that name beside it
