"""A code as a direct sum of smaller ones, and its spectrum from theirs.

A random window treats all positions alike. It is wasted on positions that are always zero, that repeat
others, or that belong to an independent code, and its hits then come in rare clumps. So those go first.
"""

import math
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ...channels.uniforms import Uniforms
from ...codes import Code, gf2
from ...codes.gf2 import Bits
from .census import room_for
from .estimates import most_unseen
from .rows import Spectrum, WeightCount

# Small parts are enumerated together, up to this dimension.
BUNDLE_ROWS = 14
WEIGHTS_WITH_WORDS = 40
# It stands for an unbounded count where products of counts are added up.
VAST = 1e150


@dataclass(frozen=True)
class Part:
    """Its code's bit j stands at each of the whole code's `positions[:, j]`."""

    code: Code
    positions: NDArray[np.intp]

    def spread(self, spectrum: Spectrum, n: int) -> Spectrum:
        """Its code's spectrum, as that of a code of length n."""
        copies, misses = len(self.positions), np.zeros(n + 1)
        misses[: self.positions.size + 1 : copies] = spectrum.miss_chances
        source = np.full(n, self.code.n)  # a position that no bit fills reads the zero after a word's end
        source[self.positions] = np.arange(self.code.n)
        words = {
            weight * copies: np.packbits(
                np.unpackbits(packed, axis=1, count=self.code.n + 1).take(source, 1), axis=1
            )
            for weight, packed in spectrum.packed_words.items()
        }
        rows = tuple(replace(row, weight=row.weight * copies) for row in spectrum)
        return replace(spectrum, n=n, rows=rows, miss_chances=misses, packed_words=words)


def parts_of(code: Code) -> list[Part]:
    """Empty if the code is its own only part."""
    reduced = gf2.reduce_rows(code.generator)[0]
    supports: list[int] = []
    for row in gf2.to_integers(reduced):
        linked = reduce(int.__or__, [support for support in supports if support & row], row)
        supports = [support for support in supports if not support & row] + [linked]
    pieces = gf2.from_integers(supports, code.n).astype(bool)
    bundles: list[NDArray[np.bool_]] = []
    for piece in sorted(pieces, key=lambda piece: _dimension(reduced, piece)):
        if bundles and _dimension(reduced, bundles[-1] | piece) <= BUNDLE_ROWS:
            piece = piece | bundles.pop()
        bundles.append(piece)
    positions = [_without_repeats(reduced, np.flatnonzero(bundle)) for bundle in bundles]
    if positions[0].shape == (1, code.n):
        return []
    return [Part(_restricted(code, each[0]), each) for each in positions]


def _dimension(reduced: Bits, piece: NDArray[np.bool_]) -> int:
    return int(reduced[:, piece].any(axis=1).sum())


def _without_repeats(reduced: Bits, positions: NDArray[np.intp]) -> NDArray[np.intp]:
    """The positions, in as many equal copies as there can be: a row for each."""
    alike: dict[int, list[int]] = {}
    for position, column in zip(positions.tolist(), gf2.to_integers(reduced.T[positions]), strict=True):
        alike.setdefault(column, []).append(position)
    copies = math.gcd(*map(len, alike.values()))
    return np.concatenate(list(alike.values())).reshape(-1, copies).T


def _restricted(code: Code, positions: NDArray[np.intp]) -> Code:
    """It keeps the given generator's rows, which may be light."""
    rows = code.generator[:, positions]
    return Code.from_generator(rows[gf2.independent_rows(rows)], code.name)


def direct_sum(first: Spectrum, second: Spectrum, lightest_room: int) -> Spectrum:
    """The spectrum of the sum of two codes of one length, whose words have no ones in common."""
    n, exact = first.n, first.exact and second.exact
    # Past the last row of an estimate, nothing is known.
    heaviest = min((each[-1].weight for each in (first, second) if not each.exact), default=n)
    counts, lows, highs = (
        np.convolve(ours, theirs)
        for ours, theirs in zip(_by_weight(first, exact), _by_weight(second, exact), strict=True)
    )
    rows = tuple(
        WeightCount(weight, count, low, high if exact or high < VAST else math.inf, exact)
        for weight, (count, low, high) in enumerate(
            zip(counts.tolist(), lows.tolist(), highs.tolist(), strict=True)
        )
        if count and 0 < weight <= heaviest
    )
    ours, theirs = _shelves(first), _shelves(second)
    words = {
        row.weight: np.concatenate(found)
        for lighter, row in enumerate(rows[:WEIGHTS_WITH_WORDS])
        if (found := _sample_of_sums(ours, theirs, row, room_for(lighter, lightest_room)))
    }
    shuffled = {
        weight: each[np.argsort(Uniforms(weight, np.arange(len(each))).column(0))]
        for weight, each in words.items()
    }
    misses = np.zeros(n + 1) if exact else np.maximum(_misses(first, second), _misses(second, first))
    return Spectrum(n, first.k + second.k, rows, exact, first.windows + second.windows, misses, shuffled)


def _by_weight(spectrum: Spectrum, exact: bool) -> NDArray[np.generic]:
    """The counts, and the two ends of their intervals. The zero word is among them."""
    table = np.zeros((3, spectrum[-1].weight + 1 if exact else spectrum.n + 1), object if exact else float)
    if not exact:
        table[2] = [most_unseen(miss) for miss in spectrum.miss_chances.tolist()]
    for row in spectrum:
        table[:, row.weight] = row.count, row.count_low, row.count_high
    table[:, 0] = 1
    return table if exact else np.minimum(table, VAST)


def _misses(own: Spectrum, other: Spectrum) -> NDArray[np.float64]:
    """By weight, the chance of missing a word of the sum, because its piece in `own` was missed."""
    misses = own.miss_chances.copy()
    for weight in {row.weight for row in other} | set(np.flatnonzero(other.miss_chances).tolist()):
        misses[weight:] = np.maximum(misses[weight:], own.miss_chances[:-weight])
    return misses


Shelves = dict[int, tuple[float, Bits]]


def _shelves(spectrum: Spectrum) -> Shelves:
    """By weight, the count and the words that were kept."""
    kept = spectrum.packed_words
    zero = np.zeros((1, (spectrum.n + 7) // 8), np.uint8)
    return {0: (1, zero)} | {
        row.weight: (row.count, kept[row.weight]) for row in spectrum if row.weight in kept
    }


def _sample_of_sums(ours: Shelves, theirs: Shelves, row: WeightCount, room: int) -> list[Bits]:
    """The same share of the words of each way to split the weight, or none if some way has no words."""
    splits = [(ours[weight], theirs[row.weight - weight]) for weight in ours if row.weight - weight in theirs]
    counts = [float(first[0]) * float(second[0]) for first, second in splits]
    if sum(counts) < 0.99 * row.count:
        return []
    pairs = [len(first[1]) * len(second[1]) for first, second in splits]
    share = min(room / sum(counts), *(kept / count for kept, count in zip(pairs, counts, strict=True)))
    quotas = np.diff(np.round(share * np.cumsum(counts)), prepend=0).astype(np.intp)
    found = []
    for ((_, first), (_, second)), quota, kept in zip(splits, quotas, pairs, strict=True):
        # The kept words are in random order, and these pairs differ in both words for as long as they can.
        turn, place = np.divmod(np.arange(min(quota, kept)), len(first))
        found.append(first[place] | second[(place + turn) % len(second)])
    return found
