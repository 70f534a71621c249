"""The kernels' census of codewords: kernels/spectrum, from the host's side."""

import numpy as np

from ... import _native
from ..._util.processor import chosen_instruction_set, usable_cores
from ...codes.gf2 import Bits

# Words that are kept of each of the lightest weights.
ROOM = 4096
# A window is given up at two to the power of so many steps.
STEP_BITS = 26


def room_for(lighter: int, lightest_room: int) -> int:
    """For the words of a weight that has so many lighter ones, as kernels/cpu/collector.hpp has it."""
    return max(ROOM >> lighter // 3, 64) if lighter else lightest_room


def open_census(
    matrix: Bits,
    key: int,
    threads: int | None,
    *,
    outside: int = 0,
    flips: int = 0,
    step_bits: int = STEP_BITS,
    room: int = ROOM,
    lightest_room: int = ROOM,
) -> _native.CensusTaker:
    """A census of the span of the rows; or, with `flips`, of windows on the code that they check."""
    return _native.CensusTaker(
        chosen_instruction_set(),
        np.ascontiguousarray(matrix),
        key,
        outside,
        flips,
        step_bits,
        threads or usable_cores(),
        room,
        lightest_room,
    )


def kept_words(census: _native.CensusTaker, n: int) -> dict[int, Bits]:
    """Packed, by weight."""
    return {
        weight: np.frombuffer(census.packed_words(weight), np.uint8).reshape(census.kept(weight), -1)
        for weight in range(1, n + 1)
        if census.kept(weight)
    }
