"""Whether a code is like enough to a random one for the predictions and for soft output to hold."""

import math

from ...codes import Code
from .survey import Survey

SEARCH_SECONDS = 0.4
# A code may have this many times a random code's words at a weight, and its equal local columns.
WORDS_EXCESS, PAIRS_EXCESS = 20, 1.2


class Randomness:
    def __init__(self, code: Code, seconds: float = SEARCH_SECONDS) -> None:
        survey = Survey(code, 0, None, enumeration_seconds=seconds)
        survey.search_for(seconds)
        self.spectrum = survey.spectrum()

    def excess_of_light_words(self) -> str:
        """In words, or "" if none is known."""
        n, k = self.spectrum.n, self.spectrum.k
        for row in self.spectrum:
            if row.weight < n / 2 and row.count_low > WORDS_EXCESS * (
                math.comb(n, row.weight) / 2 ** (n - k)
            ):
                return f"it has far more words of Hamming weight {row.weight} than a random code"
        return ""

    def departure(self, delta: int) -> str:
        """How the code is known to differ from a random one, or "" if it is not."""
        spectrum, n, k = self.spectrum, self.spectrum.n, self.spectrum.k
        if (excess := self.excess_of_light_words()) or not spectrum.exact:
            return excess
        # Two local columns are equal when some codeword has just those two ones among the most reliable bits.
        pairs = sum(
            row.count * 2**delta * math.comb(n - k - delta, row.weight - 2) / math.comb(n, row.weight)
            for row in spectrum
            if row.weight >= 2
        )
        if not 1 / PAIRS_EXCESS < pairs < PAIRS_EXCESS:
            return f"its local checks have {pairs:.2g} times as many equal columns as random ones"
        return ""
