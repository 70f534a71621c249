"""Counting one code's words: by enumeration where that is quick, and otherwise from random windows."""

import hashlib
import math
import time
from functools import cached_property

import numpy as np

from ... import _native
from ..._util.clock import check_time
from ..._util.errors import notify
from ...codes import Code, gf2
from .census import kept_words, open_census
from .estimates import Hits, from_distinct, from_hits
from .exact import macwilliams, weight_divisor
from .rows import Spectrum, WeightCount
from .windows import WindowShape, choose_shape

# Estimates end where, on the way to heavier weights, their intervals grow wider than this.
WIDEST_HEAVY_INTERVAL = 0.2
MANY_WINDOWS = 100
ROUND_SECONDS, ROUND_WORDS = 0.1, 1 << 24


def most_rows(code: Code, seconds: float) -> int:
    """The most rows whose span one core can enumerate in this time, by a formula."""
    word_seconds = 1.5e-9 * (1 + code.n / 128)
    return max(min(int(np.log2(seconds / word_seconds)), 60), 16)


class Search:
    """It enumerates the code or its dual if that fits in `enumeration_seconds`.

    Work that a time limit cuts short is kept, and the next call goes on from there.
    """

    def __init__(
        self, code: Code, seed: int, threads: int | None, enumeration_seconds: float, lightest_room: int
    ) -> None:
        self.code, self.windows = code, 0
        self._threads, self._lightest_room = threads, min(lightest_room, 2**code.k)
        digest = hashlib.sha256(f"spectrum {seed} {code.fingerprint}".encode()).digest()
        self._key = int.from_bytes(digest[:8], "little")
        rows, checks = most_rows(code, enumeration_seconds), code.n - code.k
        # A code that is enumerated itself gives its words. Its dual gives only their counts.
        self.needs_windows = code.k > min(rows, max(checks, 16))
        self._span: _native.CensusTaker | None = None
        self._enumerated = self._span_size = 0
        if not self.needs_windows:
            self._span = open_census(code.generator, self._key, threads, lightest_room=self._lightest_room)
            self._span_size = 2**code.k
        elif checks <= rows:
            self._span, self._span_size = (
                open_census(code.systematic[0], self._key, threads, room=0),
                2**checks,
            )
        self._round_windows = 2

    @cached_property
    def _counts(self) -> list[int] | None:
        """The exact ones, if there are any."""
        if self._span is None:
            return None
        while count := min(self._span_size - self._enumerated, ROUND_WORDS):
            check_time()
            self._span.take(self._enumerated, count)
            self._enumerated += count
        return macwilliams(self._span.hits()) if self.needs_windows else self._span.hits()

    @cached_property
    def shape(self) -> WindowShape:
        return choose_shape(self.code, self._threads)

    @cached_property
    def _census(self) -> _native.CensusTaker:
        if self._span and not self.needs_windows:
            return self._span
        return open_census(
            self.code.systematic[0],
            self._key,
            self._threads,
            outside=self.shape.outside,
            flips=self.shape.flips,
            lightest_room=self._lightest_room,
        )

    @property
    def is_complete(self) -> bool:
        """Whether the counts are exact, and it holds as many of the lightest words as it has room for."""
        if self._counts is None:
            return False
        least = next(weight for weight, count in enumerate(self._counts) if weight and count)
        return self._census.kept(least) == min(self._counts[least], self._lightest_room)

    def search_a_round(self, most_windows: float = math.inf, seconds: float = ROUND_SECONDS) -> None:
        """More windows, for about a tenth of a second at most. The rounds' sizes change no count."""
        census, windows = (
            self._census,
            int(min(self._round_windows * min(seconds / ROUND_SECONDS, 1) + 1, most_windows)),
        )
        start = time.perf_counter()
        census.take(self.windows, windows)
        self.windows += windows
        self._round_windows = (
            int(min(windows * ROUND_SECONDS / (time.perf_counter() - start + 1e-9), 4 * windows)) + 1
        )

    def search_up_to(self, windows: int) -> None:
        while self.windows < windows:
            check_time()
            self.search_a_round(windows - self.windows)

    def search_for(self, seconds: float) -> None:
        """Up to as many windows in all as a formula puts at this time of one core."""
        if self._span:
            seconds /= 4  # the windows only have to supply words
        self.search_up_to(math.ceil(seconds * 1e9 / self.shape.nanoseconds))

    def spectrum(self) -> Spectrum:
        n, k, counts = self.code.n, self.code.k, self._counts
        words = kept_words(self._census, n)
        if counts is not None:
            rows = [WeightCount(d, a, a, a, exact=True) for d, a in enumerate(counts) if d and a]
            return Spectrum(n, k, tuple(rows), True, 0, np.zeros(n + 1), words)
        if lost := self._census.lost_windows():
            notify(f"{lost} of {self.windows} windows held too many words to list, so the counts may be low")
        windows = self.windows - lost
        chances = self.shape.chances()
        misses = np.exp(windows * np.log1p(-np.minimum(chances, 1 - 1e-16)))
        rows = self._estimates(windows, chances.tolist(), misses.tolist())
        misses[np.arange(n + 1) % weight_divisor(self.code) != 0] = misses[0] = 0
        evident = self._evident_words()
        weight = int(evident[0].sum())
        if not rows or weight < rows[0].weight:
            rows.insert(
                0, WeightCount(weight, float(len(evident)), float(len(evident)), math.inf, exact=False)
            )
            words[weight] = np.packbits(evident, axis=1)
        listed = {row.weight: words[row.weight] for row in rows}
        return Spectrum(n, k, tuple(rows), False, windows, misses, listed)

    def _evident_words(self) -> gf2.Bits:
        """The lightest rows of the generator, as given and reduced. They bound the least weight."""
        rows = np.vstack([self.code.generator, gf2.reduce_rows(self.code.generator)[0]])
        weights = rows.sum(axis=1)
        return np.unique(rows[weights == weights.min()], axis=0)

    def _estimates(self, windows: int, chances: list[float], misses: list[float]) -> list[WeightCount]:
        census, rows = self._census, []
        # A few windows miss words in clumps, which the count of distinct words cannot allow for.
        largest_miss = 0.5 if windows >= MANY_WINDOWS else 1e-3
        for weight, sums in enumerate(
            zip(census.hits(), census.squared_hits(), census.most_hits(), strict=True)
        ):
            hits, found = Hits(*sums, self.windows, census.lost_windows()), census.kept(weight)
            if hits.total and census.has_all(weight) and misses[weight] < largest_miss:
                rows.append(from_distinct(weight, hits, misses[weight], found))
            elif hits.total:
                rows.append(from_hits(weight, hits, chances[weight], found))
        narrow = [
            i for i, row in enumerate(rows) if row.count_high <= (1 + WIDEST_HEAVY_INTERVAL) * row.count
        ]
        return rows[: narrow[-1] + 1] if narrow else rows
