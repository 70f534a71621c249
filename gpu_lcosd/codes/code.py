"""A binary linear code, with its encoder."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, check_integer, notify
from ..limits import check_dimensions, check_matrix_size
from . import gf2
from .gf2 import Bits


def as_bits(values: ArrayLike, what: str) -> Bits:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{what} must hold the numbers 0 and 1, got dtype {array.dtype}")
    ones = array == 1
    wrong = ~ones & (array != 0)
    if wrong.any():
        index = tuple(int(i) for i in np.argwhere(wrong)[0])
        raise InputError(f"{what} must hold only 0 and 1, got {array[index]} at index {index}")
    return np.ascontiguousarray(ones).view(np.uint8).reshape(array.shape)


def as_matrix(matrix: Any, what: str) -> Bits:
    if hasattr(matrix, "toarray") and len(matrix.shape) == 2:
        check_matrix_size(*matrix.shape)
        matrix = matrix.toarray()
    bits = as_bits(matrix, what)
    if bits.ndim != 2:
        raise InputError(f"{what} must have two dimensions, got shape {bits.shape}")
    check_matrix_size(*bits.shape)
    return bits


def digest(prefix: str, matrix: Bits) -> str:
    # The letter in front keeps a spreadsheet from reading the digits as a number.
    return prefix + hashlib.sha256(b"%d %d " % matrix.shape + np.packbits(matrix).tobytes()).hexdigest()[:15]


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    """Make one with `from_parity_check`, `from_generator` or `load_code`.

    `parity_check` is H as it was given, redundant rows and all. `generator` has shape (k, n), and
    message u has the codeword u G. Both are read-only uint8 arrays.

    >>> code = Code.from_parity_check([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    >>> code.n, code.k, code.redundant_rows, code.encode([1]).tolist()
    (3, 1, 1, [1, 1, 1])
    """

    parity_check: Bits
    generator: Bits
    name: str
    origin: str = ""  # for a file, how it was read

    def __post_init__(self) -> None:
        check_dimensions(self.n, self.k)
        self.parity_check.setflags(write=False)
        self.generator.setflags(write=False)

    @classmethod
    def from_parity_check(cls, matrix: Any, name: str | None = None) -> "Code":
        """The code with checks H, dense or SciPy sparse. The message sits as far left as it can."""
        checks = as_matrix(matrix, "the parity-check matrix")
        generator = gf2.null_space(checks)
        if len(generator) == 0:
            raise InputError(
                f"the {checks.shape[0]} x {checks.shape[1]} parity-check matrix has rank n,"
                " which leaves k = 0;"
                " it may be transposed, or a generator"
            )
        return cls(checks, generator, name or f"code-{checks.shape[1]}-{len(generator)}")

    @classmethod
    def from_generator(cls, matrix: Any, name: str | None = None) -> "Code":
        """The code spanned by the rows of G, dense or SciPy sparse. Messages are encoded by that G."""
        rows = as_matrix(matrix, "the generator matrix")
        generator = rows[gf2.independent_rows(rows)]
        if len(generator) == 0:
            raise InputError("the generator matrix is zero, which leaves k = 0")
        if len(generator) < len(rows):
            notify(
                f"{len(rows) - len(generator)} of the generator's {len(rows)} rows depend on earlier ones"
                " and are dropped"
            )
        return cls(gf2.null_space(generator), generator, name or f"code-{rows.shape[1]}-{len(generator)}")

    @property
    def n(self) -> int:
        return self.generator.shape[1]

    @property
    def k(self) -> int:
        return self.generator.shape[0]

    @property
    def rate(self) -> float:
        return self.k / self.n

    @property
    def redundant_rows(self) -> int:
        return len(self.parity_check) - (self.n - self.k)

    @cached_property
    def systematic(self) -> tuple[Bits, list[int]]:
        """The code's one reduced H, and the position of each row's unit column."""
        return gf2.reduce_rows(self.parity_check)

    @cached_property
    def extractor(self) -> Bits:
        """Shape (n, k): a codeword times this is its message."""
        return gf2.right_inverse(self.generator)

    @cached_property
    def fingerprint(self) -> str:
        """The same for all matrices that have the same codewords, in the same bit order."""
        return digest("c", self.systematic[0])

    @cached_property
    def encoder_fingerprint(self) -> str:
        """Identifies the generator, on which the bit error rate depends too."""
        return digest("g", self.generator)

    def encode(self, messages: ArrayLike) -> Bits:
        """Codewords of shape (..., n) for messages of shape (..., k)."""
        bits = as_bits(messages, "the messages")
        if bits.shape[-1:] != (self.k,):
            raise InputError(
                f"messages must have shape (..., k = {self.k}) for {self.name}, got {bits.shape}"
            )
        return gf2.multiply(bits.reshape(-1, self.k), self.generator).reshape(*bits.shape[:-1], self.n)

    def extend(self) -> "Code":
        """The code with an overall parity bit at the end."""
        parity = np.bitwise_xor.reduce(self.generator, axis=1, keepdims=True)
        return Code.from_generator(np.hstack([self.generator, parity]), f"{self.name}-extended")

    def shorten(self, positions: int | Iterable[int]) -> "Code":
        """The codewords that are 0 at these positions, without them. A number means the first so many."""
        kept = self._without(range(positions) if isinstance(positions, int | np.integer) else positions)
        return Code.from_parity_check(self.parity_check[:, kept], f"{self.name}-shortened")

    def puncture(self, positions: int | Iterable[int]) -> "Code":
        """The code without these positions. A number means the last so many."""
        last = range(self.n - positions, self.n) if isinstance(positions, int | np.integer) else positions
        return Code.from_generator(self.generator[:, self._without(last)], f"{self.name}-punctured")

    def _without(self, positions: Iterable[int]) -> list[int]:
        if isinstance(positions, range) and positions.step == 1 and positions.stop < positions.start:
            raise InputError("the number of positions cannot be negative")
        dropped = {check_integer("a position", position, 0, self.n - 1) for position in positions}
        return [position for position in range(self.n) if position not in dropped]

    def __repr__(self) -> str:
        return f"Code({self.name!r}, n={self.n}, k={self.k})"
