"""The shape of the random windows for a code, and the chance that one lists a given codeword."""

from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.typing import NDArray

from ..._util.clock import check_time
from ...codes import Code
from .census import open_census
from .exact import random_code_distance

MAX_PATTERNS = 1 << 16
# Keeps the windows many, so that their spread is well known, and each of them short.
MAX_WORDS_WEIGHED = 1 << 18
RANK_TRIAL_WINDOWS, TRIAL_DEPENDENT = 128, 5
TRIAL_WINDOWS, TRIAL_EXCESS = 24, 8


@dataclass(frozen=True)
class WindowShape:
    """A window lists the codewords with at most `flips` ones in each half of all but `outside` positions."""

    n: int
    k: int
    outside: int
    flips: int

    @property
    def halves(self) -> tuple[int, int]:
        inside = self.n - self.outside
        return inside // 2, inside - inside // 2

    @property
    def patterns(self) -> int:
        return sum(comb(self.halves[1], ones) for ones in range(self.flips + 1))

    @property
    def words_weighed(self) -> float:
        """In one window, if the checks behave like random ones."""
        return self.patterns**2 / 2 ** (self.n - self.k - self.outside)

    @property
    def nanoseconds(self) -> float:
        """A rough cost of one window. It is a formula, so that no choice depends on a clock."""
        words = (self.n - self.k) // 64 + 1
        setup = 24 * self.n + 0.3 * self.outside * self.n * (words + 1)
        return setup + (24 + 6 * words) * self.patterns + (4 + 2 * words) * self.words_weighed

    def chance(self, weight: int) -> float:
        first, second = self.halves
        listed = sum(
            comb(first, a) * comb(second, b) * comb(self.outside, weight - a - b)
            for a in range(self.flips + 1)
            for b in range(self.flips + 1)
            if a + b <= weight
        )
        return listed / comb(self.n, weight)

    def chances(self) -> NDArray[np.float64]:
        return np.array([self.chance(weight) for weight in range(self.n + 1)])


def choose_shape(code: Code, threads: int | None) -> WindowShape:
    """The shape that finds most words for its cost, among those that the code's own checks allow.

    A sparse or polar code has many words wholly outside a window, unless the outside is small. That is
    tried on windows of its own, so that the ones that are counted stay unbiased.
    """
    n, k = code.n, code.k
    # The weights that make most errors lie a little above a random code's least.
    wanted = min(random_code_distance(n, k) + 6, n - k + 2, n)
    shapes = [
        shape
        for flips in (1, 2, 3)
        for outside in range(max(n - k - 32, 0), n - k + 1)
        if (shape := WindowShape(n, k, outside, flips)).patterns <= MAX_PATTERNS
        and shape.words_weighed <= MAX_WORDS_WEIGHED
    ]
    best = max(shapes, key=lambda shape: (shape.chance(wanted) / shape.nanoseconds, shape.outside))
    outsides = range(best.outside, -1, -(best.outside // 32 + 1))
    widest = next(
        (i for i, outside in enumerate(outsides) if _is_independent(code, outside, threads)), len(outsides)
    )
    for flips in range(best.flips, 0, -1):
        for outside in outsides[widest:]:
            shape = WindowShape(n, k, outside, flips)
            if _is_quick(shape, code, TRIAL_EXCESS * best.nanoseconds, threads):
                return shape
    return WindowShape(n, k, 0, 1)


def _is_independent(code: Code, outside: int, threads: int | None) -> bool:
    """Whether few words lie wholly outside a window. That takes only the elimination."""
    check_time()
    trial = open_census(code.systematic[0], 0, threads, outside=outside, flips=1, step_bits=0, room=0)
    trial.take(0, RANK_TRIAL_WINDOWS)
    return trial.most_dependent() <= TRIAL_DEPENDENT


def _is_quick(shape: WindowShape, code: Code, most_steps: float, threads: int | None) -> bool:
    trial = open_census(code.systematic[0], 0, threads, outside=shape.outside, flips=shape.flips, room=0)
    for done in range(0, TRIAL_WINDOWS, 2):
        check_time()
        trial.take(done, 2)
        if trial.steps() > most_steps * (done + 2):
            return False
    return True
