"""A join: codewords with few flips on the right part, in no order and with no search.

It meets in the middle, as Stern's and Dumer's decoders of random codes do. The right part is dealt to two
sides. A pattern of flips from each makes a codeword if their local checks add up to the syndrome's.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .basis import partition
from .patterns import Bits, hard_decisions

KEY_BITS, FIRST_FILTER_ROWS = 12, 20


@dataclass(frozen=True)
class Join:
    """A pattern has a row, and a column for each position of the right part in ascending reliability."""

    stored: Bits  # the likeliest first
    probed: Bits
    filter_rows: int  # the left part's most reliable
    first_limit: int  # the most flips on the first FIRST_FILTER_ROWS of those
    second_limit: int  # and on all of them
    shake: float  # the most nats that a try takes off a reliability


def join(parity_check: Bits, llr: ArrayLike, plan: Join) -> tuple[list[Bits], int]:
    """The codewords that pass both filters, and the number that pass the first."""
    parts = partition(parity_check, llr, min(KEY_BITS, len(parity_check)))

    def keys(patterns: Bits, syndrome: Bits) -> list[bytes]:
        return [key.tobytes() for key in (patterns @ parts.p2.T + syndrome) % 2]

    # The likeliest pattern with each key comes last, and stays.
    table = dict(zip(keys(plan.stored[::-1], 0 * parts.s2), plan.stored[::-1], strict=True))
    pairs = zip(keys(plan.probed, parts.s2), plan.probed, strict=True)
    right = np.array([table[key] ^ pattern for key, pattern in pairs if key in table], np.uint8)
    right = right.reshape(-1, len(parts.right))
    left = (right @ parts.p1.T + parts.s1) % 2

    filtered = left[:, ::-1][:, : plan.filter_rows]
    passes_first = filtered[:, :FIRST_FILTER_ROWS].sum(axis=1) <= plan.first_limit
    passes_both = passes_first & (filtered.sum(axis=1) <= plan.second_limit)
    words = np.tile(hard_decisions(llr), (len(right), 1))
    words[:, parts.right] ^= right
    words[:, parts.left] ^= left
    return list(np.unique(words[passes_both], axis=0)), int(passes_first.sum())
