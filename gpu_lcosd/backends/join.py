"""The plan of a try's join, by the code's shape. kernels/shape/join_layout.hpp has the terms.

The patterns are the lightest by nominal weights, so they are the same for every frame. Whole numbers alone
choose them, so they are the same on every machine.
"""

import heapq
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..codes import Code
from ..codes.gf2 import Bits

KEY_BITS, FIRST_FILTER_ROWS = 12, 20
BLOCK, STORED_BLOCKS, PROBED_BLOCKS = 32, 80, 144
MOST_PIECES, MOST_FLIPS, MOST_QUADS, MOST_FILTER_ROWS = 384, 4, 255, 52


# With few checks or few positions, a list misses little, and a join of a quarter of the size finds it.
FEW_CHECKS, FEW_POSITIONS = 32, 96


class Tuning(NamedTuple):
    pieces: int
    rise: int  # the nominal weight of the right part's last position over that of its first, in percent
    first_limit: int  # with the most rows in each filter
    second_limit: int
    shake_quarters: int  # of a nat


# By the highest rate. At a low rate the LLRs lie close together, and the filters' rows hold more errors.
TUNINGS = {
    0.11: Tuning(272, 135, 6, 16, 9),
    0.3: Tuning(320, 145, 5, 15, 12),
    0.7: Tuning(384, 170, 5, 14, 12),
    1.0: Tuning(384, 250, 4, 14, 14),
}


class Plan(NamedTuple):
    fields: tuple[int, ...]  # as `JoinField` has them
    pieces: list[tuple[int, ...]]  # the quads of each
    blocks: NDArray[np.intp]  # a row for each: its first place, and its partners' piece


def _plan(n: int, k: int) -> Plan:
    tuning = next(each for rate, each in TUNINGS.items() if k <= rate * n)
    # Only the left part's upper half is filtered. Shaking could not move the errors out of all of it.
    rows = min(max(n - k - KEY_BITS, 0) // 2, MOST_FILTER_ROWS)
    first = tuning.first_limit * max(min(rows, FIRST_FILTER_ROWS) - 2, 0) // (FIRST_FILTER_ROWS - 2)
    more = (tuning.second_limit - tuning.first_limit) * max(rows - FIRST_FILTER_ROWS, 0)
    second = first - (-more // (MOST_FILTER_ROWS - FIRST_FILTER_ROWS))
    quads = -(-min(k + KEY_BITS, n) // 4)
    part = 4 if n - k <= FEW_CHECKS or n <= FEW_POSITIONS else 1
    sizes = (tuning.pieces // min(part, 2), STORED_BLOCKS // part, PROBED_BLOCKS // part)
    fields = (*sizes, rows, first, second, tuning.shake_quarters)
    return Plan(fields, *_lightest_patterns(quads, sizes[0], tuning.rise))


@lru_cache(maxsize=256)
def _lightest_patterns(quads: int, count: int, rise: int) -> tuple[list[tuple[int, ...]], NDArray[np.intp]]:
    base, step = 100 * quads, rise - 100
    pieces, weights, waiting = [tuple[int, ...]()], [0], [(base, tuple[int, ...]([0]))]
    while waiting and len(pieces) < count:
        weight, piece = heapq.heappop(waiting)
        pieces.append(piece)
        weights.append(weight)
        if (following := piece[-1] + 1) < min(quads, MOST_QUADS):
            heapq.heappush(waiting, (weight + step, (*piece[:-1], following)))
            if len(piece) < MOST_FLIPS:
                heapq.heappush(waiting, (weight + base + step * following, (*piece, following)))
    # A short right part has too few. Empty ones fill the list, and count as heavy.
    nominal = np.array(weights + [100 * weights[-1]] * (count - len(pieces)))
    # Each pair of pieces comes once: the partner is the lighter.
    partners, runs = np.mgrid[:count, : 2 * count // BLOCK].reshape(2, -1)
    starts = 2 * partners + 1 + BLOCK * runs
    blocks = np.column_stack([starts, partners])[starts + BLOCK <= 2 * count]
    typical = nominal[(blocks[:, 0] + BLOCK // 4) // 2] + nominal[blocks[:, 1]]
    return pieces + [()] * (count - len(pieces)), blocks[np.argsort(typical, kind="stable")[:PROBED_BLOCKS]]


def pack_join(code: Code) -> NDArray[np.int32]:
    """`JoinPlan` in the kernels."""
    fields, pieces, blocks = _plan(code.n, code.k)
    packed = [int.from_bytes(bytes(quad + 1 for quad in piece), "little") for piece in pieces]
    padding = [0] * (MOST_PIECES - len(pieces))
    return np.array([*fields, *packed, *padding, *blocks @ [1 << 16, 2]], np.uint32).view(np.int32)


@lru_cache(maxsize=4)
def written_out(n: int, k: int) -> tuple[Bits, Bits, int, int, int, float]:
    """The same with every pattern in full, as `cpu_reference.Join` has it."""
    (_, stored_blocks, probed_blocks, rows, first, second, quarters), pieces, blocks = _plan(n, k)
    size = min(k + KEY_BITS, n)
    sides = np.zeros((2, 2 * len(pieces), size + 3), np.uint8)
    for side, index in np.ndindex(2, 2 * len(pieces)):
        sides[side, index, [4 * quad + 2 * side + index % 2 for quad in pieces[index // 2]]] = 1
    lanes = np.arange(BLOCK)
    own, partners = (blocks[:, :1] + lanes).ravel(), (2 * blocks[:, 1:] + lanes % 2).ravel()
    probed, stored = (sides[:, own] ^ sides[:, partners])[..., :size]
    return stored[: stored_blocks * BLOCK], probed[: probed_blocks * BLOCK], rows, first, second, quarters / 4
