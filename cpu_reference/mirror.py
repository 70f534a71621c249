"""The mirror score, whose mean over the frames is exactly ML's FER. docs/methods/ml.md has the proof."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from numpy.typing import ArrayLike

from .patterns import Bits, hard_decisions, reliabilities, soft_weight


class Mirror(NamedTuple):
    rival: Bits  # the sent word itself, if that was the search's first
    lead: float  # the rival's soft weight less the sent word's
    score: float | None  # None if the search ended too soon to tell


def mirror_score(best_so_far: Iterable[Bits], sent: Bits, llr: ArrayLike) -> Mirror:
    """`best_so_far` are the ever lighter words of a search that knows only the LLRs.

    >>> import numpy as np
    >>> ones, zeros = np.ones(2, np.uint8), np.zeros(2, np.uint8)
    >>> [round(mirror_score(words, zeros, [2, -1]).score, 2) for words in ([zeros], [ones, zeros])]
    [0.0, 0.37]
    """
    hard, reliability = hard_decisions(llr), reliabilities(llr)
    rival, lead, score = sent, 0.0, 0.0
    for word in best_so_far:
        if (word == sent).all():
            return Mirror(rival, lead, score)
        rival, lead = word, soft_weight(word ^ hard, reliability) - soft_weight(sent ^ hard, reliability)
        if lead <= 0:
            return Mirror(rival, lead, 1.0)
        score = math.exp(-lead)
    return Mirror(rival, lead, None)
