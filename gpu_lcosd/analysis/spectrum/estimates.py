"""The number of words of one weight, from what the windows listed."""

import math
from dataclasses import dataclass

from .rows import WeightCount

TAIL = 0.025
# Where hits come in clumps, most runs have yet to meet the largest, and are both low and sure of themselves.
# So an upper end allows for one more window with this many times the most hits so far.
UNMET_CLUMP = 4


@dataclass(frozen=True)
class Hits:
    """How often the windows listed a word of one weight."""

    total: int
    squares: int  # the sum of the squares of each window's hits
    most: int  # in one window
    windows: int
    lost_windows: int  # those among them that were given up part of the way

    @property
    def variance(self) -> float:
        """The variance of the total, from the spread between windows."""
        from scipy import special

        windows = self.windows
        spread = (self.squares * windows - self.total**2) / (windows - 1) if windows > 1 else self.squares
        # Student's allowance, for a spread that few windows show only roughly.
        spread *= (special.stdtrit(max(windows - 1, 1), TAIL) / special.ndtri(TAIL)) ** 2
        return max(float(spread), self.total)

    @property
    def unmet(self) -> int:
        """The hits to allow for beyond the variance. Single hits are no clump."""
        return UNMET_CLUMP * (self.most - 1) * (1 + self.lost_windows)


def most_unseen(miss_chance: float) -> float:
    """The number of words of one weight that would all be missed with a chance of 2.5%."""
    return math.log(TAIL) / min(math.log(miss_chance), -1e-16) if miss_chance > TAIL else 0.0


def from_hits(weight: int, hits: Hits, chance: float, found: int) -> WeightCount:
    """One window lists each word with this chance.

    The interval is that of the Poisson count with the same relative variance.
    """
    from scipy import special

    words_a_hit = 1 / (hits.windows * chance)
    events, count = hits.total**2 / hits.variance, hits.total * words_a_hit
    low, high = special.gammaincinv([events, events + 1], [TAIL, 1 - TAIL]) * (count / events)
    high, count = float(high) + hits.unmet * words_a_hit, max(count, float(found))
    return WeightCount(weight, count, float(max(low, found)), max(high, count), exact=False)


def from_distinct(weight: int, hits: Hits, miss_chance: float, found: int) -> WeightCount:
    """For words so few that most were found: each was missed by all the windows with this chance."""
    from scipy import special

    def quantile(successes: int, level: float) -> int:
        """A quantile of the number missed, which is negative binomial if words are missed one by one."""
        missed = 0
        while special.betainc(successes, missed + 1, 1 - miss_chance) < level:
            missed += 1 + missed // 256
        return missed

    odds = miss_chance / (1 - miss_chance)
    missed, fewest, most = found * odds, quantile(found, TAIL), quantile(found + 1, 1 - TAIL)
    # Words that are listed together are missed together. A hit more or less changes `found` by `miss_chance`.
    clumping = -special.ndtri(TAIL) * odds * math.sqrt(hits.variance - hits.total)
    low = found + max(round(missed - math.hypot(missed - fewest, clumping)), 0)
    high = found + max(round(missed + math.hypot(max(most - missed, 0), clumping) + odds * hits.unmet), most)
    return WeightCount(
        weight, float(min(max(found + missed, low), high)), float(low), float(high), exact=False
    )
