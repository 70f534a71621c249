"""Basis selection and Gaussian elimination: steps 2 to 4 of LC-OSD."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .patterns import Bits, hard_decisions, reliabilities


@dataclass(frozen=True)
class Partition:
    """H reduced to [[I, P1], [0, P2]], on the columns `left` and then `right`.

    Flips (e_left, e_right) make a codeword when P2 e_right = s2 and e_left = s1 + P1 e_right.
    """

    left: NDArray[np.intp]
    right: NDArray[np.intp]
    p1: Bits
    p2: Bits
    s1: Bits
    s2: Bits


def partition(parity_check: ArrayLike, llr: ArrayLike, delta: int) -> Partition:
    """Put the n - k - delta least reliable independent columns on the left.

    The columns are taken in ascending reliability, and each is kept if it is independent of those
    before it. The paper's Algorithm 1 swaps columns instead, which can let a more reliable one in.
    """
    checks = np.array(parity_check, np.uint8)
    order = np.argsort(reliabilities(llr), kind="stable")
    rank = len(eliminate(checks.copy(), order, len(checks)))
    if not 0 <= delta <= rank:
        raise ValueError(f"delta must be between 0 and n - k = {rank}, got {delta}")

    left = eliminate(checks, order, rank - delta)
    right = order[~np.isin(order, left)]
    upper, lower = checks[: len(left)], checks[len(left) :]
    lower = lower[: len(eliminate(lower, right, delta))]  # drops the redundant checks
    hard = hard_decisions(llr)
    # Sums of bytes wrap at 256, which keeps their parity.
    return Partition(left, right, upper[:, right], lower[:, right], upper @ hard % 2, lower @ hard % 2)


def eliminate(matrix: Bits, columns: NDArray[np.intp], count: int) -> NDArray[np.intp]:
    """Turn the first `count` independent `columns` into an identity, in place, and return them."""
    pivots: list[int] = []
    for column in columns:
        row = len(pivots)
        if row == count:
            break
        ones = row + np.flatnonzero(matrix[row:, column])
        if ones.size == 0:
            continue
        matrix[[row, ones[0]]] = matrix[[ones[0], row]]
        others = matrix[:, column] == 1
        others[row] = False
        matrix[others] ^= matrix[row]
        pivots.append(column)
    return np.array(pivots, np.intp)
