"""The flipping pattern tree: all patterns, with no constraint, lightest first."""

import heapq
from collections.abc import Iterator, Sequence


def fpt(weights: Sequence[float], max_flips: int | None = None) -> Iterator[tuple[float, int]]:
    """Yield every pattern of at most `max_flips` flips. The weights must ascend.

    A pattern's left child adds position 0, and its right child moves its lowest flip up by one.
    Neither is lighter than its parent, so a priority queue visits the tree in order.

    >>> [pattern for _, pattern in fpt([1.0, 2.0, 2.5])]
    [0, 1, 2, 4, 3, 5, 6, 7]
    """
    # Each entry also holds its weight without its lowest flip, which spares a subtraction.
    queue = [(0.0, 0, 0.0)]
    while queue:
        weight, pattern, rest = heapq.heappop(queue)
        yield weight, pattern
        if len(weights) > 0 and not pattern & 1 and pattern.bit_count() != max_flips:
            heapq.heappush(queue, (weight + weights[0], pattern | 1, weight))
        lowest = pattern & -pattern
        above = lowest.bit_length()
        if pattern and above < len(weights) and not pattern & lowest << 1:
            heapq.heappush(queue, (rest + weights[above], pattern + lowest, rest))
