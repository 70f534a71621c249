"""Soft output: how likely a decision is to be wrong, and each bit's a-posteriori LLR.

A word's *mass* is e^-w, for its soft weight w. The listed codewords have their own masses. Every other
pattern of the most reliable bits that meets the local checks is a codeword too, whose left part is not
known, and so counts as random. The idea of adding that unlisted mass is SOGRAND's (arXiv:2310.10737).

The unlisted mass is a small difference of large sums, so the arithmetic here has 60 digits.
"""

import decimal
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .basis import Partition
from .lcosd import Decision
from .patterns import Bits, Reals, hard_decisions, reliabilities, to_integer

PRECISE = decimal.Context(prec=60, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
ROUNDING_ERROR = Decimal("1e-50")
LARGEST_RELIABILITY = 1e12  # keeps every mass within those exponents
LARGEST_LLR = 2.0**100

Masses = NDArray[Any]  # of Decimals


@dataclass(frozen=True)
class Posterior:
    error_probability: float
    bit_llrs: Reals


def listed_codewords(decision: Decision, min_list: int = 1) -> list[Bits]:
    """The examined candidates that count with their own mass.

    The one that ends the search is left out, with any that tie with it, unless it is the best or is within
    `min_list`. A parallel search can then stop without finding it, and without ordering the ties.
    """
    edge = math.inf if decision.searches <= min_list else decision.examined[-1].partial_weight
    return [
        candidate.codeword
        for candidate in decision.examined
        if candidate.partial_weight < edge or np.array_equal(candidate.codeword, decision.codeword)
    ]


def posterior(
    parts: Partition,
    llr: ArrayLike,
    listed: Sequence[Bits],
    decided: Bits,
    missed: tuple[float, float, float] | None = None,
) -> Posterior:
    """`decided` need not be among the `listed` codewords, and a word may be listed twice.

    For a code that is far from random, `missed` = (ln c, g, b) adds c z^g x^b to any odds x against the
    decision. z is the mean of ln(1 + e^-r).
    """

    def corrected(log_odds: Any) -> Any:
        if missed is None:
            return log_odds
        sizes = reliabilities(llr)
        noisiness = max(np.logaddexp(0, -sizes).sum(), 0.01) / len(sizes)
        return np.logaddexp(log_odds, missed[0] + missed[1] * math.log(noisiness) + missed[2] * log_odds)

    with decimal.localcontext(PRECISE):
        hard = hard_decisions(llr)
        odds = np.array([Decimal(-r).exp() for r in np.minimum(reliabilities(llr), LARGEST_RELIABILITY)])
        others = {to_integer(word): word for word in listed if not np.array_equal(word, decided)}
        flips = np.array([decided, *others.values()]) != hard
        masses = _masses(flips, odds)
        unlisted = _unlisted_masses(parts, odds, flips)
        # Each bit's masses, where it is as the hard decision has it and where it is flipped.
        kept, flipped = masses @ ~flips + unlisted[0], masses @ flips + unlisted[1]
        llrs = np.array([_log_ratio(*pair) for pair in zip(kept, flipped, strict=True)])
        total_unlisted = unlisted[:, 0].sum()
        wrong = masses[1:].sum() + total_unlisted
        signs = np.where(decided, -1, 1)
        return Posterior(
            error_probability=math.exp(-np.logaddexp(0, -corrected(_log_ratio(wrong, masses[0])))),
            bit_llrs=-signs * corrected(-signs * np.where(hard, -llrs, llrs)),
        )


def _masses(flips: NDArray[np.bool_], odds: Masses) -> Masses:
    return np.array([math.prod(odds[pattern], start=Decimal(1)) for pattern in flips])


def _unlisted_masses(parts: Partition, odds: Masses, listed_flips: NDArray[np.bool_]) -> Masses:
    """Shape (2, n): the unlisted mass that keeps each bit, and that which flips it."""
    flips, left_odds = listed_flips[:, parts.right], odds[parts.left]
    listed, every = _masses(flips, odds[parts.right]), _local_masses(parts, odds[parts.right])
    rest = every - np.array([listed @ ~flips, listed @ flips])
    rest[rest < ROUNDING_ERROR * every] = Decimal(0)
    # A random left part has each bit flipped half of the time.
    rest *= math.prod((1 + left_odds) / 2, start=Decimal(1))
    unlisted = np.empty((2, len(odds)), object)
    unlisted[:, parts.right] = rest
    unlisted[:, parts.left] = rest[:, 0].sum() * np.array([1 / (1 + left_odds), left_odds / (1 + left_odds)])
    return unlisted


def _local_masses(parts: Partition, odds: Masses) -> Masses:
    """The same two masses over all patterns that meet the local checks, by the BCJR algorithm."""
    columns, states = [to_integer(column) for column in parts.p2.T], np.arange(2 ** len(parts.s2))
    forward = [np.where(states == 0, Decimal(1), Decimal(0))]  # type: ignore[call-overload]
    for column, x in zip(columns, odds, strict=True):
        forward.append(forward[-1] + x * forward[-1][states ^ column])
    backward, masses = forward[0][states ^ to_integer(parts.s2)], np.empty((2, len(odds)), object)
    for bit in reversed(range(len(odds))):
        flipping = odds[bit] * backward[states ^ columns[bit]]
        masses[:, bit] = forward[bit] @ backward, forward[bit] @ flipping
        backward = backward + flipping
    return masses


def _log_ratio(above: Decimal, below: Decimal) -> float:
    if not above or not below:
        return LARGEST_LLR if above else -LARGEST_LLR
    return float((above / below).ln())
