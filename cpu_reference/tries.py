"""Tries: a doubtful frame is tried again, on other bases.

The sent word can lie beyond any list. With the reliabilities shaken a little, some of its wrong bits fall
into the left part, and a short list has a nearly fresh chance.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, takewhile

import numpy as np
from numpy.typing import ArrayLike

from .basis import partition
from .lcosd import Decision, candidates
from .patterns import Bits, ListGenerator, Reals, hard_decisions, reliabilities, soft_weight, to_integer
from .slva import slva

# A power far below 1 allows for codes that have many more light words than a random one.
DOUBT_POWER = 0.3
LONGEST_ROUND = 2048


@dataclass(frozen=True)
class Tries:
    delta: int
    max_list: int
    most: int
    persistence: int  # the tries for a frame whose doubt is 1
    least: int = 0  # for any frame that is not proven ML

    def allow(self, number: int, log_doubt: float) -> bool:
        is_deserved = math.log(number / self.persistence) <= DOUBT_POWER * log_doubt
        return number <= self.most and (number <= self.least or is_deserved)


def shaken(llr: ArrayLike, number: int) -> Reals:
    """The LLRs with about 1 nat of noise on each reliability: a function of `number` and the position."""
    reliability = reliabilities(llr)
    reliability = reliability + [_jitter(number, position) for position in range(len(reliability))]
    # No hard decision may change, so no reliability may be 0. A common floor would make ties.
    reliability = np.maximum(np.where(reliability < 0, -reliability / 16, reliability), 2.0**-100)
    return np.where(hard_decisions(llr), -reliability, reliability)


def _jitter(number: int, position: int) -> float:
    """The sum of a hash's four bytes is nearly Gaussian."""
    mixed = number << 10 | position
    for factor in 0xD2511F53, 0xCD9E8D57, 0x9E3779B9:
        high, low = divmod(mixed * factor, 2**32)
        mixed = high ^ low
    return (2 * sum(mixed.to_bytes(4)) - 1021) * 7 / 2048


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


def one_try(
    parity_check: ArrayLike, llr: Reals, best: float, tries: Tries, generator: ListGenerator
) -> tuple[list[Bits], int]:
    """The codewords whose partial weight is below `best`, and the number of searches.

    Any that tie with the first candidate past the list's end are left out, so the order of ties is no matter.
    """
    stream = candidates(partition(parity_check, llr, tries.delta), llr, generator)
    listed = list(islice(takewhile(lambda each: each.partial_weight < best, stream), tries.max_list + 1))
    edge = listed.pop().partial_weight if len(listed) > tries.max_list else math.inf
    return [each.codeword for each in listed if each.partial_weight < edge], len(listed)


def make_tries(
    parity_check: ArrayLike,
    llr: ArrayLike,
    first: Decision,
    tries: Tries,
    generator: ListGenerator = slva,
) -> tuple[Decision, list[Bits]]:
    """The lightest codeword, with the searches of all the lists; and all that the tries met, lightest first.

    The *doubt* is the mass that a random code would give all other codewords, over the mass of the best one.
    It is looked at between rounds, so the tries of one round do not depend on each other.
    """
    reliability, hard = reliabilities(llr), hard_decisions(llr)
    checks = len(partition(parity_check, llr, 0).left)
    log_others = float(np.log1p(np.exp(-reliability)).sum()) - checks * math.log(2)
    met = {(first.soft_weight, to_integer(first.codeword ^ hard)): first.codeword}
    searches = first.searches
    for numbers in rounds(tries.most):
        best = min(met)[0]
        if first.proven_ml or not tries.allow(numbers[0], log_others + best):
            break
        for number in numbers:
            words, count = one_try(parity_check, shaken(llr, number), best, tries, generator)
            met |= {(soft_weight(word ^ hard, reliability), to_integer(word ^ hard)): word for word in words}
            searches += count
    # The first word is there twice if its weight was added up in another order.
    words = list({flips: met[weight, flips] for weight, flips in sorted(met)}.values())
    return replace(first, codeword=words[0], soft_weight=min(met)[0], searches=searches), words
