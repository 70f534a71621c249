"""Tries: a doubtful frame is tried again, on other bases.

The sent word can lie beyond any list. With the reliabilities shaken a little, some of its wrong bits fall
into the left part, and a join has a nearly fresh chance.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .basis import partition
from .join import Join, join
from .lcosd import Decision
from .patterns import Bits, Reals, hard_decisions, reliabilities, soft_weight, to_integer
from .stopping import dai_threshold

LONGEST_ROUND = 2048
# docs/methods/efforts.md explains these.
POWER, MORE_POWER, KNEE, FULL_GAP, USUAL_MARGIN = 0.2, 0.15, -5.0, 10.0, 2.0
LEAD_POWER, RIVAL_LOG = 0.125, -0.4


@dataclass(frozen=True)
class Doubt:
    """What the first list leaves open, in nats."""

    others: float  # ln of the mass that a random code would give the other codewords
    reach: float  # the list would have ended by its own rule for a word of up to this weight
    lead: float = math.inf  # of its word over the next that it listed

    @classmethod
    def after(cls, parity_check: Bits, llr: ArrayLike, first: Decision, delta: int, room: int) -> "Doubt":
        """`room` is the most candidates of an effort's list, or 0 for any other list."""
        reliability = reliabilities(llr)
        others = float(np.log1p(np.exp(-reliability)).sum()) - len(parity_check) * math.log(2)
        if not first.searches == room > 1:
            return cls(others, first.soft_weight + USUAL_MARGIN)
        edge, best = first.examined[room - 2].partial_weight, min(each.soft_weight for each in first.examined)
        leads = [each.soft_weight - best for each in first.examined if each.partial_weight < edge]
        threshold = dai_threshold(reliability[partition(parity_check, llr, delta).left])
        return cls(others, edge + threshold, min((lead for lead in leads if lead > 0), default=math.inf))


@dataclass(frozen=True)
class Tries:
    join: Join
    most: int
    persistence: int  # the tries for a frame whose doubt is 1
    least: int = 0  # for any frame that is not proven ML

    def allow(self, number: int, doubt: Doubt, best: float) -> bool:
        if not self.persistence:
            return False
        gap, persistence = best - doubt.reach, math.log(self.persistence)
        log_doubt = doubt.others + best
        as_random = POWER * (log_doubt + min(gap - FULL_GAP, 0)) + MORE_POWER * max(log_doubt - KNEE, 0)
        by_rival = min(POWER * gap - LEAD_POWER * doubt.lead + RIVAL_LOG - persistence / 2, 0)
        is_deserved = math.log(number) <= persistence + max(as_random, by_rival) + 2**-16
        return number <= self.most and (number <= self.least or is_deserved)


def shaken(llr: ArrayLike, number: int, nats: float) -> Reals:
    """LLRs with the same hard decisions, and the order of the reliabilities after try `number` shakes them.

    Each falls by up to `nats`, as a function of `number` and the position. They count in 256ths of a nat.
    """
    steps = np.round(256 * np.minimum(reliabilities(llr), 2048))
    kept = np.array([1 - _uniform(number, position) ** 2 for position in range(len(steps))])
    sizes = 1 + steps + np.round(256 * nats * kept)
    return np.where(hard_decisions(llr), -sizes, sizes)


def _uniform(number: int, position: int) -> float:
    mixed = number << 10 | position
    for factor in 0xD2511F53, 0xCD9E8D57, 0x9E3779B9:
        high, low = divmod(mixed * factor, 2**32)
        mixed = high ^ low
    return mixed % 1024 / 1024


def rounds(most: int) -> Iterator[range]:
    """The numbers of the tries. Each round adds half as many again.

    >>> [list(numbers) for numbers in rounds(10)]
    [[1], [2], [3], [4], [5, 6], [7, 8, 9], [10]]
    """
    done = 0
    while done < most:
        length = min(max(done // 2, 1), LONGEST_ROUND, most - done)
        yield range(done + 1, done + length + 1)
        done += length


class Progress(NamedTuple):
    """A frame's search, between two rounds."""

    tries: int  # that are done
    best: Decision  # with all the searches
    words: list[Bits]  # all that it has met, lightest first


def search_by_tries(parity_check: Bits, llr: ArrayLike, first: Decision, tries: Tries) -> Iterator[Progress]:
    """From the first list on. The tries of one round do not depend on each other.

    The first try is not shaken. `parity_check` has independent rows.
    """
    reliability, hard = reliabilities(llr), hard_decisions(llr)
    met = {(first.soft_weight, to_integer(first.codeword ^ hard)): first.codeword}
    searches = first.searches
    yield Progress(0, first, [first.codeword])
    for numbers in rounds(0 if first.proven_ml else tries.most):
        for number in numbers:
            words, count = join(
                parity_check, shaken(llr, number, tries.join.shake * (number > 1)), tries.join
            )
            met |= {(soft_weight(word ^ hard, reliability), to_integer(word ^ hard)): word for word in words}
            searches += count
        # The first word is there twice if its weight was added up in another order.
        words = list({flips: met[weight, flips] for weight, flips in sorted(met)}.values())
        best = replace(first, codeword=words[0], soft_weight=min(met)[0], searches=searches)
        yield Progress(numbers[-1], best, words)


def while_in_doubt(search: Iterable[Progress], doubt: Doubt, tries: Tries) -> Progress:
    """Where an effort's search ends."""
    for progress in search:
        if not tries.allow(progress.tries + 1, doubt, progress.best.soft_weight):
            break
    return progress
