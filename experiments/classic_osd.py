"""Order-t OSD in NumPy, for n - k <= 64: the reference's decisions, fast enough for an FER curve."""

from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_lcosd import Code

Array = NDArray[Any]


def reduce_frames(code: Code, llr: Array) -> tuple[Array, Array, Array]:
    """Eliminates all frames at once, with a column of H in each 64-bit word.

    Returns the positions in ascending reliability, their columns with the syndrome last, and whether
    each is an information bit.
    """
    checks = code.systematic[0].astype(np.uint64)
    words = np.bitwise_or.reduce(checks << np.arange(len(checks), dtype=np.uint64)[:, None])
    order = np.argsort(np.abs(llr), axis=1, kind="stable")
    columns = np.column_stack([words[order], np.bitwise_xor.reduce(words * (llr < 0), axis=1)])
    used, informative = np.zeros(len(llr), np.uint64), np.ones(llr.shape, bool)
    for rank in range(code.n):
        free = columns[:, rank] & ~used
        if not free.any():
            continue
        row = free & (~free + np.uint64(1))
        columns[:, rank:] ^= (columns[:, rank] ^ row)[:, None] * (columns[:, rank:] & row[:, None] != 0)
        used, informative[:, rank] = used | row, free == 0
    return order, columns, informative


@cache
def _patterns(k: int, order: int) -> Array:
    """Each column lists one pattern's flips, padded with k."""
    return np.array(
        [flips + (k,) * (order - size) for size in range(order + 1) for flips in combinations(range(k), size)]
    ).T.copy()


def decode(code: Code, llr: Array, order: int) -> tuple[float, int]:
    """One frame's least soft weight, and the searches that the trivial rule needs in the FPT's order."""
    ranked, columns, informative = (part[0] for part in reduce_frames(code, llr[None]))
    size = np.abs(llr[ranked]).astype(np.float64)
    row_weight = np.zeros(64)
    row_weight[np.log2(columns[:-1][~informative].astype(float)).astype(int)] = size[~informative]
    tables = row_weight.reshape(8, 8) @ (np.arange(256) >> np.arange(8)[:, None] & 1)

    flips = _patterns(code.k, order)
    partial = np.append(size[informative], 0)[flips].sum(axis=0)
    basis_flips = (
        np.bitwise_xor.reduce(np.append(columns[:-1][informative], np.uint64(0))[flips]) ^ columns[-1]
    )
    best = (
        partial
        + sum(
            table[byte]
            for table, byte in zip(
                tables, basis_flips.astype("<u8").view(np.uint8).reshape(-1, 8).T, strict=True
            )
        )
    ).min()
    return float(best), min(int((partial < best).sum()) + 1, len(partial))
