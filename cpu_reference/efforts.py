"""An effort's first decision: a shortcut for an easy frame, and otherwise a list that stops short."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from numpy.typing import ArrayLike

from .basis import partition
from .lcosd import Candidate, Decision, candidates, search
from .patterns import Bits, ListGenerator, hard_decisions, reliabilities
from .shortcut import LARGEST_SHARE, near_word
from .slva import slva
from .stopping import dai_threshold

# A long code has a large threshold, and a share of all of it would make every list run to its end.
MOST_CUT_NATS = 10.0
# With many information bits a long list is dear and seldom pays, so a large threshold is raised.
FEW_BITS, LEAST_SPAN, LARGE_THRESHOLD, MOST_RAISE = 96, 5, 14.0, 3.0


@dataclass(frozen=True)
class FirstList:
    delta: int
    max_list: int
    cut: float  # the share that is taken off DAI's threshold
    span: int  # the cut ends at so many times the reliability of the least reliable information bit
    far_cut: float  # and this share takes its place
    shortcut_share: float


@dataclass(frozen=True)
class _Rule:
    threshold: float
    far_threshold: float
    lightest_flip: float
    span: int

    @classmethod
    def of(cls, parity_check: ArrayLike, llr: ArrayLike, first: FirstList) -> "_Rule":
        reliability = reliabilities(llr)
        threshold = dai_threshold(reliability[partition(parity_check, llr, first.delta).left])
        information = partition(parity_check, llr, 0).right
        near, far = (threshold - cut * min(threshold, MOST_CUT_NATS) for cut in (first.cut, first.far_cut))
        span = first.span
        if len(information) > FEW_BITS:
            span = max(span, LEAST_SPAN)
            far = max(far, threshold + min((threshold - LARGE_THRESHOLD) / 2, MOST_RAISE))
        return cls(near, far, reliability[information[0]], span)

    def horizon(self, best: float) -> float:
        """The least partial weight that allows a stop, once a codeword of this weight is known."""
        return min(best - self.threshold, max(best - self.far_threshold, self.span * self.lightest_flip))


def _below_horizon(stream: Iterator[Candidate], rule: _Rule) -> Iterator[Candidate]:
    """Candidates of equal partial weight are examined together, so their order is no matter."""
    best, last = math.inf, 0.0
    for candidate in stream:
        if candidate.partial_weight > last and candidate.partial_weight >= rule.horizon(best):
            return
        best, last = min(best, candidate.soft_weight), candidate.partial_weight
        yield candidate


def _through_horizon(stream: Iterator[Candidate], rule: _Rule, min_list: int) -> Iterator[Candidate]:
    best = math.inf
    for number, candidate in enumerate(stream, 1):
        best = min(best, candidate.soft_weight)
        yield candidate
        if number >= min_list and candidate.partial_weight >= rule.horizon(best):
            return


def list_with_effort(
    parity_check: ArrayLike,
    llr: ArrayLike,
    first: FirstList,
    generator: ListGenerator = slva,
    min_list: int = 1,
) -> Decision:
    """For soft output. As in the paper, the search also examines the candidate that ends it."""
    parts = partition(parity_check, llr, first.delta)
    stream = islice(candidates(parts, llr, generator), first.max_list)
    rule = _Rule.of(parity_check, llr, first)
    return search(_through_horizon(stream, rule, min_list), None, 2 ** (len(parts.right) - first.delta))


def decide_with_effort(
    parity_check: Bits, llr: ArrayLike, first: FirstList, generator: ListGenerator = slva
) -> Decision:
    """The decision before any tries. `parity_check` has independent rows."""
    if not (parity_check @ hard_decisions(llr) % 2).any():
        return Decision(hard_decisions(llr), 0.0, 1, True)
    near = near_word(parity_check, llr, len(parity_check) - first.delta)
    if near and near.passes(first.shortcut_share):
        return Decision(near.codeword, near.soft_weight, 1, near.passes(0))
    parts = partition(parity_check, llr, first.delta)
    stream = islice(candidates(parts, llr, generator), first.max_list)
    rule = _Rule.of(parity_check, llr, first)
    codewords = 2 ** (len(parts.right) - first.delta)
    found = search(_below_horizon(stream, rule), None, codewords)
    # No candidate but the root is lighter than one flip. A full list is not taken to prove more than that.
    unexamined = rule.lightest_flip
    if found.searches < first.max_list:
        unexamined = max(unexamined, found.examined[-1].partial_weight, rule.horizon(found.soft_weight))
    found = replace(found, proven_ml=bool(found.soft_weight <= unexamined or found.searches == codewords))
    # A lower effort has taken the shortcut's word.
    if near and near.passes(LARGEST_SHARE) and near.soft_weight <= found.soft_weight:
        return replace(found, codeword=near.codeword, soft_weight=near.soft_weight)
    return found
