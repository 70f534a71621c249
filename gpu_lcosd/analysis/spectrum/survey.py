"""Finding a code's spectrum, from the searches of its parts."""

import time
from collections.abc import Callable
from functools import partial, reduce

from ..._util.errors import check_integer, check_real, check_seed
from ...codes import Code, CodeLike, as_code
from .census import ROOM
from .parts import direct_sum, parts_of
from .rows import Spectrum
from .search import Search, most_rows

LIGHTEST_ROOM = 1 << 18
CLOSING_SECONDS = 0.2  # left for gathering the words and making the estimates
LEAST_SECONDS = 0.5  # of one core, for a search that would otherwise list hardly any weights


class Survey:
    """One code's spectrum, which gets surer as more windows are searched."""

    def __init__(
        self,
        code: Code,
        seed: int,
        threads: int | None,
        enumeration_seconds: float,
        lightest_room: int = ROOM,
    ) -> None:
        self._n, self._lightest_room = code.n, lightest_room
        is_small = min(code.k, code.n - code.k) <= most_rows(code, enumeration_seconds)
        self._parts = [] if is_small else parts_of(code)
        codes = [part.code for part in self._parts] or [code]
        self._searches = [
            Search(each, seed, threads, enumeration_seconds / len(codes), lightest_room) for each in codes
        ]
        self._by_windows = [search for search in self._searches if search.needs_windows]

    def unfinished(self) -> list[Search]:
        return [search for search in self._searches if not search.is_complete and search.needs_windows]

    def search(self, windows: int) -> None:
        for search in self._by_windows:
            search.search_up_to(search.windows + windows)

    def search_for(self, seconds: float) -> None:
        """Up to as many windows in all as a formula puts at this time of one core."""
        for search in self._by_windows:
            search.search_for(seconds / len(self._by_windows))

    def spectrum(self) -> Spectrum:
        spectra = [search.spectrum() for search in self._searches]
        if not self._parts:
            return spectra[0]
        spread = [part.spread(spectrum, self._n) for part, spectrum in zip(self._parts, spectra, strict=True)]
        return reduce(partial(direct_sum, lightest_room=self._lightest_room), spread)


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
    unbiased estimates, from random windows. docs/methods/spectrum.md has the method.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        seconds: The most time to take. A faster machine searches more windows in it. A search that has
            listed hardly any weights goes on, up to about half a second.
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
    end, searches = start + seconds - min(CLOSING_SECONDS, seconds / 4), survey.unfinished()
    while searches:
        for search in searches:
            search.search_a_round(seconds=max(end - time.perf_counter(), 0) / len(searches))
        searches = survey.unfinished() if time.perf_counter() < end else []
        if progress and searches:
            progress((time.perf_counter() - start) / seconds)
    if (spectrum := survey.spectrum()).is_too_short and seconds < LEAST_SECONDS:
        survey.search_for(LEAST_SECONDS)
        return survey.spectrum()
    return spectrum
