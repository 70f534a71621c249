"""Finding a code's spectrum: by enumeration where that is quick, and otherwise from random windows."""

import hashlib
import math
import time
from collections.abc import Callable
from functools import cached_property

import numpy as np

from .. import _native
from ..codes import Code, CodeLike, as_code
from ..errors import check_integer, check_real, check_seed, notify
from .census import ROOM, kept_words, open_census
from .estimates import from_distinct, from_hits
from .exact import macwilliams, weight_divisor
from .rows import Spectrum, WeightCount
from .windows import WindowShape, choose_shape

LIGHTEST_ROOM = 1 << 18
# Estimates end where, on the way to heavier weights, their intervals grow wider than this.
WIDEST_HEAVY_INTERVAL = 0.2
MANY_WINDOWS = 100
ROUND_SECONDS = 0.1
CLOSING_SECONDS = 0.2  # left for gathering the words and making the estimates


class Survey:
    """One code's spectrum, which gets surer as more windows are searched.

    It enumerates the code or its dual if a formula puts that within `enumeration_seconds`.
    """

    def __init__(
        self,
        code: Code,
        seed: int,
        threads: int | None,
        enumeration_seconds: float,
        lightest_room: int = ROOM,
    ) -> None:
        self.code, self.windows = code, 0
        self._threads, self._lightest_room = threads, lightest_room
        digest = hashlib.sha256(f"spectrum {seed} {code.fingerprint}".encode()).digest()
        self._key = int.from_bytes(digest[:8], "little")
        self._enumerated: _native.CensusTaker | None = None
        self._counts: list[int] | None = None
        word_seconds = 1.5e-9 * (1 + code.n / 128)
        most_rows = max(min(int(np.log2(enumeration_seconds / word_seconds)), 60), 16)
        if code.k <= min(most_rows, max(code.n - code.k, 16)):
            self._enumerated = open_census(code.generator, self._key, threads, lightest_room=lightest_room)
            self._enumerated.take(0, 2**code.k)
            self._counts = self._enumerated.hits()
        elif code.n - code.k <= most_rows:
            dual = open_census(code.systematic[0], self._key, threads, room=0)
            dual.take(0, 2 ** (code.n - code.k))
            self._counts = macwilliams(dual.hits())

    @cached_property
    def shape(self) -> WindowShape:
        return choose_shape(self.code, self._threads)

    @cached_property
    def _census(self) -> _native.CensusTaker:
        return self._enumerated or open_census(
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

    @property
    def needs_windows(self) -> bool:
        """A code that was enumerated itself has given its words. Its dual gives only their counts."""
        return self._enumerated is None

    def search(self, windows: int) -> None:
        self._census.take(self.windows, windows)
        self.windows += windows

    def search_for(self, seconds: float) -> None:
        """Up to as many windows in all as a formula puts at this time of one core. No clock is read."""
        if self._counts is not None:
            seconds /= 4  # the windows only have to supply words
        if self.needs_windows:
            self.search(max(math.ceil(seconds * 1e9 / self.shape.nanoseconds) - self.windows, 0))

    def spectrum(self) -> Spectrum:
        n, k, words = self.code.n, self.code.k, kept_words(self._census, self.code.n)
        if self._counts is not None:
            rows = [WeightCount(d, a, a, a, exact=True) for d, a in enumerate(self._counts) if d and a]
            return Spectrum(n, k, tuple(rows), True, 0, np.zeros(n + 1), words)
        if lost := self._census.lost_windows():
            notify(f"{lost} of {self.windows} windows held too many words to list, so the counts may be low")
        windows = self.windows - lost
        chances = self.shape.chances()
        misses = np.exp(windows * np.log1p(-np.minimum(chances, 1 - 1e-16)))
        rows = self._estimates(windows, chances.tolist(), misses.tolist())
        misses[np.arange(n + 1) % weight_divisor(self.code) != 0] = misses[0] = 0
        if not rows:
            # Any row of the generator bounds the least weight, though it says nothing of the count.
            word = self.code.generator[self.code.generator.sum(axis=1).argmin()]
            rows = [WeightCount(int(word.sum()), 1.0, 1.0, float("inf"), exact=False)]
            words = {rows[0].weight: np.packbits(word[None], axis=1)}
        listed = {row.weight: words[row.weight] for row in rows}
        return Spectrum(n, k, tuple(rows), False, windows, misses, listed)

    def _estimates(self, windows: int, chances: list[float], misses: list[float]) -> list[WeightCount]:
        census, rows = self._census, []
        # A few windows miss words in clumps, which the count of distinct words cannot allow for.
        largest_miss = 0.5 if windows >= MANY_WINDOWS else 1e-3
        for weight, (hits, squared) in enumerate(zip(census.hits(), census.squared_hits(), strict=True)):
            if hits and census.has_all(weight) and misses[weight] < largest_miss:
                rows.append(from_distinct(weight, census.kept(weight), misses[weight]))
            elif hits:
                rows.append(from_hits(weight, hits, squared, windows, chances[weight], census.kept(weight)))
        narrow = [
            i for i, row in enumerate(rows) if row.count_high <= (1 + WIDEST_HEAVY_INTERVAL) * row.count
        ]
        return rows[: narrow[-1] + 1] if narrow else rows


def weight_spectrum(
    code: CodeLike,
    seconds: float = 5,
    seed: int = 0,
    *,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Spectrum:
    """A code's least Hamming weight, and the number of its codewords at each low weight.

    The counts are exact if the code or its dual can be enumerated in the time. Otherwise they are
    unbiased estimates, from random windows. docs/spectrum.md has the method.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        seconds: The most time to take. A faster machine searches more windows in it.
        seed: Chooses the windows.
        threads: CPU threads; by default all cores.
        progress: Called with the share of the time that has gone.

    Returns:
        A sequence of rows, lightest first, which also says how sure the least weight is, and holds words.

    Raises:
        InputError: The code cannot be loaded, or a number is out of range.

    Example:
        >>> spectrum = weight_spectrum("polar-128-64", seconds=1)
        >>> spectrum.least_weight, round(spectrum[0].count), spectrum[0].exact
        (8, 304, False)
    """
    start = time.perf_counter()
    seconds = check_real("seconds", seconds, 0, 1e9, above=True)
    threads = None if threads is None else check_integer("threads", threads, 1, 1024)
    survey = Survey(as_code(code), check_seed(seed), threads, seconds, LIGHTEST_ROOM)
    windows = 2
    while survey.needs_windows and not survey.is_complete:
        before = time.perf_counter()
        survey.search(windows)
        now = time.perf_counter()
        if (left := seconds - min(CLOSING_SECONDS, seconds / 4) - (now - start)) <= 0:
            break
        windows = min(int(windows * min(ROUND_SECONDS, left) / (now - before)) + 1, 4 * windows)
        if progress:
            progress((now - start) / seconds)
    return survey.spectrum()
