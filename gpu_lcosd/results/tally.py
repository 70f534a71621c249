"""A point's running counts: all that it needs to go on."""

from dataclasses import dataclass
from typing import NamedTuple


class WeightSums(NamedTuple):
    """Sums of the frames' importance weights."""

    errors: float = 0.0
    squared_errors: float = 0.0
    bit_errors: float = 0.0
    ml_errors: float = 0.0
    list_misses: float = 0.0
    largest: float = 0.0  # not a sum: the largest importance weight of a frame error

    @property
    def effective_errors(self) -> float:
        return self.errors * self.errors / self.squared_errors if self.squared_errors else 0.0

    def as_text(self) -> str:
        """In hexadecimal they are exact, and a spreadsheet leaves them alone."""
        return "|".join(value.hex() for value in self)

    @classmethod
    def from_text(cls, text: str) -> "WeightSums":
        """Raises ValueError for a damaged one."""
        values = [float.fromhex(part) for part in text.split("|")]
        if len(values) != len(cls._fields) or not all(0 <= value < float("inf") for value in values):
            raise ValueError(text)
        return cls(*values)


@dataclass(frozen=True)
class Tally:
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    ml_errors: int = 0
    searches: int = 0
    list_misses: int = 0
    rank_sum: int = 0  # over the frames whose list holds the sent word
    weights: WeightSums | None = None  # None where every frame counts as one
    seconds: float = 0.0
    backends: frozenset[str] = frozenset()

    @property
    def effective_errors(self) -> float:
        """What the limit on errors counts."""
        return self.frame_errors if self.weights is None else self.weights.effective_errors
