"""The levels of hardness at which a decoder's errors lie."""

import math
from dataclasses import replace

import numpy as np

from ...decoders.interface import SearchSpace
from .bases import Bases
from .hardness import hardness_of
from .ladder import Ladder

# In nats above the level of a full list.
LEVELS_ABOVE = (1, 2, 3, 4, 5.5, 7)
# Tries mend the frames just beyond the list, and leave those further out. Thousands of them go further.
TRY_LEVELS_ABOVE, MANY_TRIES, MANY_TRIES_LEVELS_ABOVE = (9, 12), 2048, (15, 18)
# A frame that no basis mends is noisy far beyond its right part.
TRY_MORE_BITS, TRY_WIDER_LEVELS_ABOVE = (10, 30), (4, 8, 11, 15)
# A list this short can be lost to one or two wrong bits, of which ln Z says little.
SHORT_LIST, SHORT_LIST_ERRORS = 256, 3


def ladders_for(space: SearchSpace, bases: Bases, sigma: float) -> list[Ladder]:
    problem = space.problem

    def of_errors(most: int) -> Ladder:
        levels = np.minimum(np.arange(0.5, most + 0.1, 0.5), bases.size - 0.1)
        return Ladder(bases, hardness_of(sigma, True), np.unique(levels).tolist())

    if problem.order is not None:
        return [of_errors(problem.order + 2)]
    # The list misses once D(r) is about max_list 2^delta, and ln Z lies a few nats above ln D. The lower
    # levels are for searches that stop early, and for codes whose local checks are far from random.
    full = math.log(min(problem.max_list, 2**problem.code.k)) + problem.delta * math.log(2)
    above = LEVELS_ABOVE + TRY_LEVELS_ABOVE * (space.tries > 0)
    above += MANY_TRIES_LEVELS_ABOVE * (space.tries >= MANY_TRIES)
    levels = [*np.arange(full, 0, -2.0)[::-1].tolist(), *(full + each for each in above)]
    ladders = [Ladder(bases, hardness_of(sigma, False), levels)]
    if space.tries:
        deltas = {problem.delta + min(more, problem.left) for more in TRY_MORE_BITS} - {problem.delta}
        levels = [full + each for each in TRY_WIDER_LEVELS_ABOVE]
        ladders += [
            replace(ladders[0], bases=replace(bases, delta=delta), levels=levels) for delta in sorted(deltas)
        ]
    if problem.max_list <= SHORT_LIST:
        ladders.append(of_errors(SHORT_LIST_ERRORS))
    return ladders
