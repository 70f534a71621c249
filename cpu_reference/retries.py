"""Retries: a doubtful frame is decoded again, on other bases.

The sent word can lie beyond any list. With the reliabilities shaken a little, some of its wrong bits fall
into the left part, and the list has a nearly fresh chance.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .basis import Partition
from .lcosd import Decision
from .patterns import Reals, hard_decisions, reliabilities, soft_weight
from .posterior import listed_codewords, posterior

# Retry j is made while the unlisted mass, over the decision's, exceeds LEAST_DOUBT * j. Each fruitless
# retry makes it less likely that there is anything to find.
LEAST_DOUBT = 0.01


def shaken(llr: ArrayLike, attempt: int) -> Reals:
    """The LLRs with about 1 nat of noise on each reliability: a function of `attempt` and the position."""
    reliability = reliabilities(llr)
    reliability = reliability + [_jitter(attempt, position) for position in range(len(reliability))]
    # No sign may change. A common floor would make ties.
    reliability = np.where(reliability < 0, -reliability / 16, reliability)
    return np.where(hard_decisions(llr), -reliability, reliability)


def _jitter(attempt: int, position: int) -> float:
    """The sum of a hash's four bytes is nearly Gaussian."""
    mixed = attempt << 10 | position
    for factor in 0xD2511F53, 0xCD9E8D57, 0x9E3779B9:
        high, low = divmod(mixed * factor, 2**32)
        mixed = high ^ low
    return (2 * sum(mixed.to_bytes(4)) - 1021) * 7 / 2048


def retry(
    decode: Callable[[Reals], Decision],
    parts: Partition,
    llr: ArrayLike,
    first: Decision,
    retries: int,
    min_list: int = 1,
) -> Decision:
    """The lightest of `first` and up to `retries` more decisions. `searches` counts them all."""
    reliability, hard = reliabilities(llr), hard_decisions(llr)
    # Most frames are cleared by the mass that a random code would have, which needs no trellis.
    checks = len(parts.left) + len(parts.s2)
    log_random = np.log1p(np.exp(-reliability)).sum() - checks * math.log(2) + first.soft_weight
    if retries == 0 or first.proven_ml or log_random <= math.log(LEAST_DOUBT):
        return first
    log_doubt = posterior(parts, llr, listed_codewords(first, min_list), first.codeword).log_unlisted
    best = first
    for attempt in range(1, retries + 1):
        gain = first.soft_weight - best.soft_weight
        if log_doubt - gain <= math.log(LEAST_DOUBT * attempt):
            break
        found = decode(shaken(llr, attempt))
        best = replace(best, searches=best.searches + found.searches)
        if (weight := soft_weight(found.codeword ^ hard, reliability)) < best.soft_weight:
            best = replace(best, codeword=found.codeword, soft_weight=weight)
    return best
