"""The two-way flipping pattern tree: two unconstrained halves, matched on their states."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .fpt import fpt


class Half(NamedTuple):
    weight: float
    pattern: int
    state: int


EXHAUSTED = Half(math.inf, 0, 0)


def half_list(columns: Sequence[int], weights: Sequence[float], positions: range) -> Iterator[Half]:
    for weight, flips in fpt([weights[position] for position in positions]):
        pattern = state = 0
        while flips:
            position = positions[(flips & -flips).bit_length() - 1]
            pattern, state, flips = pattern | 1 << position, state ^ columns[position], flips & flips - 1
        yield Half(weight, pattern, state)


def tfpt(columns: Sequence[int], weights: Sequence[float], end_state: int) -> Iterator[tuple[float, int]]:
    """Yield the patterns whose columns add up to `end_state`, lightest first. The weights must ascend.

    Part A is the even positions and part B the odd ones. A pair is at least as heavy as either half,
    so the lightest known pair is final once both lists have passed it.

    >>> list(tfpt([1, 2, 3], [1.0, 2.0, 4.0], end_state=3))
    [(3.0, 3), (4.0, 4)]
    """
    list_a = half_list(columns, weights, range(0, len(columns), 2))
    list_b = half_list(columns, weights, range(1, len(columns), 2))
    next_a, next_b = next(list_a), next(list_b)
    seen_a: dict[int, list[Half]] = defaultdict(list)  # by state, in order
    waiting_b: dict[int, list[Half]] = defaultdict(list)  # by the state whose next A they need
    pairs: list[tuple[float, int, Half, int]] = []  # for each B, its lightest unused match

    def match(b: Half, index: int) -> None:
        needed = b.state ^ end_state
        if index < len(seen_a[needed]):
            a = seen_a[needed][index]
            heapq.heappush(pairs, (a.weight + b.weight, a.pattern | b.pattern, b, index))
        else:
            waiting_b[needed].append(b)

    while pairs or min(next_a, next_b) != EXHAUSTED:
        if pairs and pairs[0][:2] < min(next_a, next_b)[:2]:
            weight, pattern, b, index = heapq.heappop(pairs)
            yield weight, pattern
            match(b, index + 1)
        elif next_a < next_b:
            seen_a[next_a.state].append(next_a)
            for b in waiting_b.pop(next_a.state, []):
                match(b, len(seen_a[next_a.state]) - 1)
            next_a = next(list_a, EXHAUSTED)
        else:
            match(next_b, 0)
            next_b = next(list_b, EXHAUSTED)
