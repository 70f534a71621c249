"""The sizes that a back end is opened for, and their checks."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._util.errors import InputError, check_integer
from .._util.limits import DEFAULT_DELTA, MAX_DELTA, MAX_LENGTH, MAX_LIST, MAX_PATTERNS

if TYPE_CHECKING:
    from ..codes import Code

# A try takes about as long as so many candidates of a list.
SEARCHES_OF_A_TRY = 256


def count_patterns(k: int, order: int) -> int:
    """The number of patterns with at most `order` flips among k bits."""
    return sum(math.comb(k, flips) for flips in range(order + 1))


@dataclass(frozen=True)
class Problem:
    """What a back end is opened for. It sizes its memory, and compiles its kernels, by these."""

    code: "Code"
    delta: int
    max_list: int
    order: int | None = None  # of classic OSD: delta is then 0, and max_list counts the patterns within it
    merges_repeats: bool = False  # see backends/merging.py; delta and max_list are then the merged code's

    @classmethod
    def of_order(cls, code: "Code", order: int) -> "Problem":
        order = check_integer("order", order, 0, MAX_LENGTH)
        if (patterns := count_patterns(code.k, order)) > MAX_PATTERNS:
            highest = max(t for t in range(order) if count_patterns(code.k, t) <= MAX_PATTERNS)
            needed = f"{patterns:,}" if patterns < 10**18 else f"about 10^{math.log10(patterns):.0f}"
            raise InputError(
                f"order {order} needs {needed} patterns a frame for {code.name}, and the limit is"
                f" 2^24 = {MAX_PATTERNS:,}; use an order up to {highest}, or LC-OSD"
            )
        return cls(code, 0, patterns, order)

    @property
    def native_order(self) -> int:
        """As the C++ takes it."""
        return -1 if self.order is None else self.order

    @property
    def left(self) -> int:
        """The size of the left part: the bits that are re-encoded."""
        return self.code.n - self.code.k - self.delta

    @property
    def can_miss(self) -> bool:
        """Whether the list is too short to hold every codeword."""
        return self.max_list < 2**self.code.k

    def has_slow_frames(self, tries: int = 0) -> bool:
        """Whether one frame can take a hundredth of a second, and so needs care where time is limited."""
        n, k = self.code.n, self.code.k
        return min(self.max_list, 2**k) * n + (k << self.delta) + tries * SEARCHES_OF_A_TRY * n >= 2**24


def check_delta(delta: int | None, checks: int, name: str) -> int:
    if delta is None:
        return min(DEFAULT_DELTA, checks)
    limits = f"between 0 and n - k = {checks} for {name}" if checks <= MAX_DELTA else ""
    return check_integer("delta", delta, 0, min(MAX_DELTA, checks), limits)


def check_max_list(max_list: int, name: str = "max_list") -> int:
    return check_integer(name, max_list, 1, MAX_LIST, f"between 1 and 2^20 = {MAX_LIST}")


def check_problem(code: "Code", delta: int | None, max_list: int) -> Problem:
    return Problem(code, check_delta(delta, code.n - code.k, code.name), check_max_list(max_list))
