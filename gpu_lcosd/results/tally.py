"""A point's running counts: all that it needs to go on."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._util.errors import InputError
from .trace import Trace
from .unresolved import Unresolved

if TYPE_CHECKING:
    from .islands import Islands


def cautious_squares(squares: ArrayLike, expected: ArrayLike, largest: ArrayLike) -> NDArray[np.float64]:
    """The sum of squares that effective errors go by, where a pilot has said what to expect.

    A run that has yet to meet its largest importance weights looks surer than it is. So does one whose
    variance is mostly one frame's, which is therefore taken as no more than a quarter of it.
    """
    floor = np.where(np.greater(expected, 0), np.maximum(expected, 4 * np.square(largest)), 0.0)
    return np.maximum(squares, floor)


class WeightSums(NamedTuple):
    """Sums of the frames' importance weights."""

    errors: float = 0.0
    squared_errors: float = 0.0
    bit_errors: float = 0.0
    ml_errors: float = 0.0
    list_misses: float = 0.0
    largest: float = 0.0  # not a sum: the largest importance weight of a frame error
    # How far the spectrum's error could lower and raise `errors`, and what unseen codewords could add to it.
    spectrum_low: float = 0.0
    spectrum_high: float = 0.0
    unseen: float = 0.0
    squared_list_misses: float = 0.0
    expected_squares: float = 0.0  # what the pilot expects `squared_errors` to be
    channel_frames: float = 0.0  # how many of the frames came from the channel itself, on average
    unreached: float = 0.0  # what errors that the mixture hardly draws could add to `errors`
    squared_ml_errors: float = 0.0
    ml_spectrum_low: float = 0.0  # how far the spectrum's error could lower `ml_errors`
    squared_bit_errors: float = 0.0
    code_bit_errors: float = 0.0

    @property
    def effective_errors(self) -> float:
        squares = float(cautious_squares(self.squared_errors, self.expected_squares, self.largest))
        return self.errors * self.errors / squares if squares else 0.0

    def as_text(self) -> str:
        """In hexadecimal they are exact, and a spreadsheet leaves them alone."""
        return "|".join(value.hex() for value in self)

    @classmethod
    def from_text(cls, text: str) -> "WeightSums":
        """Some samplers kept only the first six, twelve or fifteen."""
        with suppress(ValueError, OverflowError):
            values = [float.fromhex(part) for part in text.split("|")]
            if len(values) in (6, 12, 15, len(cls._fields)) and all(
                0 <= value < float("inf") for value in values
            ):
                return cls(*values)
        raise InputError("weight_sums is damaged")


@dataclass(frozen=True)
class Tally:
    counts: Mapping[str, int]  # by counter, each over all the frames
    frames: int = 0
    weights: WeightSums | None = None  # None where every frame counts as one
    trace: Trace | None = None  # None where the decoder and the channel are our own
    unresolved: Unresolved | None = None  # None but for the mirror score
    islands: "Islands | None" = None  # with splitting, all the rest follows from these
    seconds: float = 0.0
    backends: frozenset[str] = frozenset()

    @property
    def frame_errors(self) -> int:
        return self.counts["frame_errors"]

    @property
    def effective_errors(self) -> float:
        """What the limit on errors counts."""
        return self.frame_errors if self.weights is None else self.weights.effective_errors
