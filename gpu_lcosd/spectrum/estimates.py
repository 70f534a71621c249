"""The number of words of one weight, from what the windows listed."""

from .rows import WeightCount

TAIL = 0.025


def from_hits(
    weight: int, hits: int, squared_hits: int, windows: int, chance: float, found: int
) -> WeightCount:
    """Each word is listed `windows * chance` times on average.

    A window's hits come in clumps, so the variance is taken from the spread between windows. The interval
    is that of the Poisson count with the same relative variance.
    """
    from scipy import special

    count = hits / (windows * chance)
    spread = (squared_hits * windows - hits**2) / (windows - 1) if windows > 1 else squared_hits
    # Student's allowance, for a spread that few windows show only roughly.
    spread *= (special.stdtrit(max(windows - 1, 1), TAIL) / special.ndtri(TAIL)) ** 2
    events = hits**2 / max(spread, hits)
    low, high = special.gammaincinv([events, events + 1], [TAIL, 1 - TAIL]) * (count / events)
    count = max(count, float(found))
    return WeightCount(weight, count, float(max(low, found)), max(float(high), count), exact=False)


def from_distinct(weight: int, found: int, miss_chance: float) -> WeightCount:
    """For words so few that most were found: each was missed by all the windows with this chance."""
    from scipy import special

    def quantile(successes: int, level: float) -> int:
        """Of the number missed, which is negative binomial."""
        missed = 0
        while special.betainc(successes, missed + 1, 1 - miss_chance) < level:
            missed += 1 + missed // 256
        return missed

    low, high = float(found + quantile(found, TAIL)), float(found + quantile(found + 1, 1 - TAIL))
    return WeightCount(weight, min(max(found / (1 - miss_chance), low), high), low, high, exact=False)
