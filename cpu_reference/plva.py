"""The textbook parallel list Viterbi algorithm: a whole list at every state."""

from collections import defaultdict
from collections.abc import Iterator, Sequence


def plva(
    columns: Sequence[int], weights: Sequence[float], end_state: int, size: int
) -> Iterator[tuple[float, int]]:
    """Yield the `size` lightest patterns whose columns add up to `end_state`.

    >>> list(plva([1, 2, 3], [1.0, 2.0, 4.0], end_state=3, size=5))
    [(3.0, 3), (4.0, 4)]
    """
    survivors = {0: [(0.0, 0)]}
    for position, (column, weight) in enumerate(zip(columns, weights, strict=True)):
        arrivals: dict[int, list[tuple[float, int]]] = defaultdict(list)
        for state, paths in survivors.items():
            arrivals[state] += paths
            arrivals[state ^ column] += [(cost + weight, pattern | 1 << position) for cost, pattern in paths]
        survivors = {state: sorted(paths)[:size] for state, paths in arrivals.items()}
    yield from survivors.get(end_state, [])
