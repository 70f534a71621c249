"""A receiver's quantiser: kernels/channels/quantize.hpp, from the host's side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.errors import InputError, check_integer, check_real, several

# A float32 holds every whole number of steps up to here.
MOST_BITS = 24
LEAST_STEP, LARGEST_STEP = 1e-6, 1e6
# The size that the kernels give an LLR of 0. Its sign is the bit of a random codeword.
ERASED = 2.0**-126

QuantizerLike = tuple[int, float] | str


@dataclass(frozen=True)
class Quantizer:
    bits: int
    step: float

    @classmethod
    def checked(cls, given: Any) -> "Quantizer":
        """The quantiser that a pair or the text BITS:STEP names. A `Quantizer` is returned as it is."""
        if isinstance(given, Quantizer):
            return given
        parts = _numbers_in(given) if isinstance(given, str) else given
        if not isinstance(parts, Sequence) or len(parts) != 2:
            raise InputError(
                f"quantize must be BITS:STEP, such as 6:0.5, or in Python a pair (6, 0.5); got {given!r}"
            )
        limits = f"between 2 and {MOST_BITS}; for signs alone, choose the bsc channel"
        bits = check_integer("the bits of quantize", parts[0], 2, MOST_BITS, limits)
        step = check_real("the step of quantize", parts[1], LEAST_STEP, LARGEST_STEP)
        return cls(bits, float(f"{step:.9g}"))  # the digits that the results file has

    @property
    def most_steps(self) -> int:
        return 2 ** (self.bits - 1) - 1

    def apply(self, llr: NDArray[np.float32]) -> NDArray[np.float32]:
        """As the kernels do it."""
        step = np.float32(self.step)
        return np.clip(np.round(llr / step), -self.most_steps, self.most_steps) * step

    def relabelled(
        self, llr: NDArray[np.float32], label: Callable[[NDArray[np.float64], NDArray[np.float64]], Any]
    ) -> NDArray[np.float32]:
        """Each positive level becomes the `label` of its two ends, and the others follow by symmetry."""
        steps = np.rint(np.abs(llr) / np.float64(self.step)).astype(np.intp)
        met = np.bincount(steps.ravel(), minlength=1)
        levels, labels = np.flatnonzero(met[1:]) + 1, np.zeros(len(met), np.float32)
        ends = np.where(levels < self.most_steps, (levels + 0.5) * self.step, np.inf)
        labels[levels] = label((levels - 0.5) * self.step, ends)
        return np.copysign(labels.take(steps), llr)

    def __str__(self) -> str:
        return f"{self.bits}:{self.step:.9g}"


def quantizers(quantize: Any) -> list[Quantizer | None]:
    """One pair of numbers is one quantiser."""
    given = several("quantize", quantize)
    if any(isinstance(each, Real) for each in given) and not isinstance(quantize, Real):
        given = [tuple(given)]
    return list(dict.fromkeys(None if each is None else Quantizer.checked(each) for each in given))


def _numbers_in(text: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        return []
    return [int(number) if number.is_integer() else number for number in numbers]
