"""What is known of a code's words, weight by weight. In this package a weight is a Hamming weight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._util.errors import InputError, notify
from ...codes.gf2 import Bits
from .exact import random_code_distance

# A weight counts as searched when one word of that weight would have been missed less often than this.
SEARCHED_MISS_CHANCE = 0.01
# With fewer weights than this, an estimated spectrum leaves out terms of a union bound that matter.
FEWEST_FOR_A_BOUND = 4


@dataclass(frozen=True)
class WeightCount:
    """The codewords of one Hamming weight.

    Attributes:
        weight: The number of ones.
        count: How many codewords have it. An exact count is an `int`; an estimate is unbiased.
        count_low: The lower end of a 95% interval.
        count_high: The upper end.
        exact: True if the count is from enumeration. An estimate never is, however narrow its interval.

    Example:
        >>> from gpu_lcosd import weight_spectrum
        >>> weight_spectrum("golay-24-12")[0]
        WeightCount(weight=8, count=759, count_low=759, count_high=759, exact=True)
    """

    weight: int
    count: float
    count_low: float
    count_high: float
    exact: bool


@dataclass(frozen=True, eq=False)
class Spectrum(Sequence[WeightCount]):
    """A sequence of `WeightCount`, lightest first, without the zero word or weights that have no word.

    Attributes:
        n: The code's length.
        k: Its dimension.
        rows: The same sequence, as a tuple.
        exact: True if the counts are from enumeration, and so cover every weight.
        windows: How many random windows the estimates rest on; 0 if they are exact.
        packed_words: The words that were kept, by weight, as `np.packbits` packs them; see `words`.
        miss_chances: Shape (n + 1,). For each weight, the chance that the search would have missed one
            given codeword of that weight. It is 0 where the code provably has none.

    Example:
        >>> from gpu_lcosd import weight_spectrum
        >>> spectrum = weight_spectrum("hamming-7-4")
        >>> {row.weight: row.count for row in spectrum}, spectrum.words().shape
        ({3: 7, 4: 7, 7: 1}, (7, 7))
    """

    n: int
    k: int
    rows: tuple[WeightCount, ...]
    exact: bool
    windows: int
    miss_chances: NDArray[np.float64]
    packed_words: dict[int, Bits]

    @overload
    def __getitem__(self, index: int) -> WeightCount: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[WeightCount]: ...
    def __getitem__(self, index: int | slice) -> WeightCount | Sequence[WeightCount]:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"Spectrum(n={self.n}, k={self.k}, least_weight={self.least_weight}, exact={self.exact})"

    @property
    def least_weight(self) -> int:
        """The minimum distance if `exact`, and otherwise an upper bound on it."""
        return self.rows[0].weight

    @property
    def miss_chance(self) -> float:
        """The chance that the search would have missed a codeword lighter than `least_weight`."""
        return float(self.miss_chances[: self.least_weight].max())

    @property
    def searched_weight(self) -> int:
        """Up to this weight, the search would have found any one codeword with a chance of 99% or more."""
        return int(np.argmax(np.append(self.miss_chances, 1) > SEARCHED_MISS_CHANCE)) - 1

    @property
    def may_hide_light_words(self) -> bool:
        """Whether the search stopped short of both the least weight found and that of a random code."""
        return self.searched_weight < min(random_code_distance(self.n, self.k), self.least_weight) - 1

    @property
    def is_too_short(self) -> bool:
        """Whether it lists too few weights for a union bound."""
        return not self.exact and len(self) < FEWEST_FOR_A_BOUND

    def verdict(self) -> str:
        """How sure the least weight is.

        Returns:
            A sentence.

        Example:
            >>> from gpu_lcosd import weight_spectrum
            >>> weight_spectrum("golay-24-12").verdict()
            'the least weight is 8, by enumeration'
        """
        if self.exact:
            return f"the least weight is {self.least_weight}, by enumeration"
        found = f"the least weight is at most {self.least_weight}"
        if self.miss_chance <= SEARCHED_MISS_CHANCE:
            chance = f"{self.miss_chance:.1g}" if self.miss_chance > 1e-12 else "under 1e-12"
            return f"{found}; that is no proof, but the chance of missing a lighter word is {chance}"
        if self.searched_weight < 1:
            return f"{found}; the search was too short to rule out any lighter word"
        return (
            f"{found}, and may well be less; a word of weight {self.searched_weight} or less"
            f" would have been found with a chance of {1 - SEARCHED_MISS_CHANCE:.0%} or more"
        )

    def words(self, weight: int | None = None) -> Bits:
        """Distinct codewords of one weight: all of them, or a uniform sample if not all were found or kept.

        Args:
            weight: By default the least.

        Returns:
            `uint8`, of shape (words, n).

        Raises:
            InputError: No word of that weight was found.

        Example:
            >>> from gpu_lcosd import weight_spectrum
            >>> weight_spectrum("golay-24-12").words(12).shape
            (2576, 24)
        """
        weight = self.least_weight if weight is None else weight
        if weight not in self.packed_words:
            kept = ", ".join(map(str, list(self.packed_words)[:8])) or "none"
            raise InputError(f"no word of weight {weight} was found; the lightest weights with words: {kept}")
        return np.unpackbits(self.packed_words[weight], axis=1, count=self.n)

    def union_bound(self, ebn0_db: ArrayLike) -> NDArray[np.float64]:
        """The union bound on the FER of ML decoding, over BPSK and AWGN.

        Unless the spectrum is exact, this is an estimate of the bound, from the listed weights alone.

        Args:
            ebn0_db: Eb/N0 in dB, of any shape.

        Returns:
            FERs, of that shape. A `Notice` says if lighter words may have been missed.

        Raises:
            InputError: The search was too short to list four weights.

        Example:
            >>> from gpu_lcosd import weight_spectrum
            >>> f"{weight_spectrum('golay-24-12').union_bound(8.5):.2e}"
            '1.99e-11'
        """
        if self.is_too_short:
            raise InputError(
                f"the search has counted only {len(self)} weight{'s' * (len(self) > 1)}, so a union bound"
                " would be too low; search for more seconds"
            )
        if self.may_hide_light_words:
            notify(f"the union bound may be far too low, since {self.verdict()}")
        return union_of_rows(self, ebn0_db)


def union_of_rows(spectrum: Spectrum, ebn0_db: ArrayLike) -> NDArray[np.float64]:
    """The listed weights' part of the union bound."""
    from scipy import special

    esn0 = spectrum.k / spectrum.n * 10 ** (np.asarray(ebn0_db, np.float64)[..., None] / 10)
    weights = np.array([row.weight for row in spectrum.rows])
    log_counts = np.array([math.log(row.count) for row in spectrum.rows])
    log_terms = log_counts + special.log_ndtr(-np.sqrt(2 * weights * esn0))
    return np.exp(np.minimum(special.logsumexp(log_terms, axis=-1), 0))
