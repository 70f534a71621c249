"""The serial list Viterbi algorithm: each candidate is found only when it is asked for."""

import math
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

Path = tuple[float, int]
NO_PATH: Path = (math.inf, 0)


def slva(columns: Sequence[int], weights: Sequence[float], end_state: int) -> Iterator[tuple[float, int]]:
    """Yield the patterns whose columns add up to `end_state`, lightest first.

    >>> list(slva([1, 2, 3], [1.0, 2.0, 4.0], end_state=3))
    [(3.0, 3), (4.0, 4)]
    """
    trellis = Trellis(columns, weights, 1 << max(end_state, *columns).bit_length())
    for rank in count():
        path = trellis.path(len(columns), end_state, rank)
        if path[0] == math.inf:
            return
        yield path


class Trellis:
    """Each vertex (level, state) keeps its best paths, and finds another only when asked."""

    def __init__(self, columns: Sequence[int], weights: Sequence[float], state_count: int) -> None:
        self.columns, self.weights = columns, weights
        states = np.arange(state_count)
        # The Viterbi algorithm gives the weight of the first path into every vertex.
        self.lightest = [np.where(states == 0, 0.0, math.inf)]
        for column, weight in zip(columns, weights, strict=True):
            before = self.lightest[-1]
            self.lightest.append(np.minimum(before, before[states ^ column] + weight))
        self.paths: dict[tuple[int, int], list[Path]] = {(0, 0): [(0.0, 0), NO_PATH]}
        self.flipped: dict[tuple[int, int], int] = {}  # how many of a vertex's paths end in a flip

    def path(self, level: int, state: int, rank: int) -> Path:
        """The path of this rank into a vertex. The paper's recursion, on a stack of its own."""
        requests = [(level, state, rank)]
        while requests:
            missing = self.extend(*requests[-1])
            if missing:
                requests.append(missing)
            else:
                requests.pop()
        return self.paths[level, state][rank]

    def extend(self, level: int, state: int, rank: int) -> tuple[int, int, int] | None:
        """Find the next path into a vertex, or name the earlier path that this has to wait for."""
        found = self.paths.setdefault((level, state), [])
        if rank < len(found):
            return None
        flips = self.flipped.get((level, state), 0)
        stay = (level - 1, state, len(found) - flips)
        flip = (level - 1, state ^ self.columns[level - 1], flips)
        for edge in stay, flip:
            if edge[2] > 0 and not self.knows(*edge):
                return edge
        stay_weight, flip_weight = self.weight(*stay), self.weight(*flip) + self.weights[level - 1]
        if min(stay_weight, flip_weight) == math.inf:
            found.append(NO_PATH)
            return None
        bit = flip_weight < stay_weight
        edge = flip if bit else stay
        if not self.knows(*edge):
            return edge
        found.append((min(stay_weight, flip_weight), self.paths[edge[:2]][edge[2]][1] | bit << (level - 1)))
        self.flipped[level, state] = flips + bit
        return None

    def knows(self, level: int, state: int, rank: int) -> bool:
        return rank < len(self.paths.get((level, state), ()))

    def weight(self, level: int, state: int, rank: int) -> float:
        return float(self.lightest[level][state]) if rank == 0 else self.paths[level, state][rank][0]
