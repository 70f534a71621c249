"""A code's offset: the fixed word that a scrambler, an inverted output or a CRC's initial value adds to all.

The kernels and the simulator know only the linear code. The offset comes off where LLRs come in, and goes on
where words go out.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._util.errors import InputError
from . import gf2
from .bits import as_bits, number_as_bits
from .gf2 import Bits


def offset_pattern(given: ArrayLike | str, n: int) -> Bits:
    """Up to n bits, from an array or from what a user typed."""
    bits = _typed_bits(given, n) if isinstance(given, str) else as_bits(given, "the offset")
    if bits.ndim != 1 or not 1 <= len(bits) <= n:
        got = len(bits) if bits.ndim == 1 else f"shape {bits.shape}"
        raise InputError(f"the offset must be one row of 1 to n = {n} bits, got {got}")
    return bits


def _typed_bits(given: str, n: int) -> Bits:
    text = re.sub(r"[\s,;_\[\]]", "", given.lower())
    if re.fullmatch("[01]+", text):
        return number_as_bits(int(text, 2), len(text))
    if not re.fullmatch("0x[0-9a-f]+", text):
        raise InputError(
            f"the offset must be bits, such as 01, or hexadecimal, such as 0xFF48; got {given!r:.60}"
        )
    number, count = int(text, 16), 4 * (len(text) - 2)
    # A whole word is written as a number, so the spare bits of its digits are zeros in front.
    if n < count < n + 4:
        if number >> n:
            raise InputError(f"the offset has over n = {n} bits; in hexadecimal, the spare zeros go in front")
        count = n
    return number_as_bits(number, count)


def shortened_offset(checks: Bits, offset: Bits, kept: list[int]) -> Bits:
    """Of the words that are 0 outside `kept`, the one that is also 0 where their messages will stand."""
    word = gf2.null_space(np.column_stack([gf2.multiply(checks, offset), checks[:, kept]]))[0]
    if not word[0]:
        raise InputError("with its offset, the code has no word that is 0 at all of those positions")
    return word[1:]


def turned(llr: NDArray[Any], offset: Bits) -> NDArray[Any]:
    """With the signs turned on the offset's ones, which puts it on or takes it off."""
    if not offset.any():
        return llr
    values = llr * (1 - 2 * offset.astype(np.float32))
    values += 0  # an erasure stays +0
    return values
