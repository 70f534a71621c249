"""Rate matching from a circular buffer: N bits are read from its start, and round again if need be."""

from ..._util.errors import InputError
from ..._util.limits import MAX_LENGTH
from .. import gf2
from ..gf2 import Bits


def least_length(buffer: Bits) -> int:
    """The least N at which all messages have different words. `buffer` is a generator of full rank."""
    return gf2.independent_rows(buffer.T)[-1] + 1


def check_length(n: int, buffer: Bits, name: str) -> None:
    """`name` has {} in place of N."""
    if n < (least := least_length(buffer)):
        nearest = f"; nearest: {name.format(least)}" * (least <= MAX_LENGTH)
        raise InputError(
            f"there is no {name.format(n)}: {n} bits are too few to tell all messages of {len(buffer)} bits"
            f" apart, and N must be at least {least}{nearest}"
        )
