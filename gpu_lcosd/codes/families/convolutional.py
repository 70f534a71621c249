"""Convolutional codes of rate 1/r, with a tail of zeros or tail-biting."""

import numpy as np

from ..._util.errors import InputError
from .. import gf2
from ..code import Code
from ..gf2 import Bits
from .family import Family

GENERATORS = r"(-[0-9]+){2,}"


def taps_of(octal: str) -> Bits:
    """The newest bit's tap comes first."""
    if not octal.strip("0") or set(octal) & set("89"):
        raise InputError(f"a generator is an octal number above 0, such as 133; got {octal}")
    return np.array([int(bit) for bit in f"{int(octal, 8):b}"], np.uint8)


def impulse_response(generators: tuple[str, ...]) -> Bits:
    """A row for each step, with a bit of each generator."""
    try:
        return _impulse_response(generators)
    except InputError as error:
        raise InputError(f"{error}. {_as_in_gnu_radio([int(each) for each in generators])}") from None


def _as_in_gnu_radio(numbers: list[int]) -> str:
    """Its generators have their newest bit's tap last, so they are odd. Others get the usual example."""
    width = numbers[0].bit_length()
    if not all(each % 2 and each.bit_length() == width for each in numbers):
        numbers = [109, 79]
    octal = "-".join(f"{int(f'{each:b}'[::-1], 2):o}" for each in numbers)
    given = ", ".join(map(str, numbers))
    return f"GNU Radio writes generators in decimal, with their bits reversed: its [{given}] is {octal}"


def _impulse_response(generators: tuple[str, ...]) -> Bits:
    taps = [taps_of(octal) for octal in generators]
    if len(set(map(len, taps))) > 1:
        lengths = " and ".join(
            f"{octal} has {len(each)}" for octal, each in zip(generators, taps, strict=True)
        )
        raise InputError(
            f"the generators must have equally many bits, with the newest bit's tap first; {lengths}"
        )
    response = np.array(taps).T
    if not response[-1].any():
        kept = int(np.nonzero(response)[0].max()) + 1
        remedy = "-".join(f"{int(octal, 8) >> len(response) - kept:o}" for octal in generators)
        raise InputError(
            f"all the generators end in zeros, which would count as memory; write them as {remedy}"
        )
    return response


def shifted_rows(response: Bits, n: int, k: int) -> Bits:
    first = np.pad(response.ravel(), (0, n - response.size))
    return np.array([np.roll(first, response.shape[1] * row) for row in range(k)])


def terminated(n: int, k: int, *generators: str) -> Code:
    response, options = impulse_response(generators), "-".join(generators)
    memory, outputs = len(response) - 1, len(generators)
    if n != outputs * (k + memory):
        sizes = {k, max(n // outputs - memory, 1)}
        names = " or ".join(f"conv-{outputs * (size + memory)}-{size}-{options}" for size in sorted(sizes))
        raise InputError(f"with a memory of {memory}, N must be {outputs} (K + {memory}); try {names}")
    return Code.from_generator(shifted_rows(response, n, k))


def tail_biting(n: int, k: int, *generators: str) -> Code:
    response, options = impulse_response(generators), "-".join(generators)
    outputs, least = len(generators), len(response)
    if n != outputs * k or k < least:
        size = max(k, least)
        raise InputError(
            f"N must be {outputs} K, and K above the memory of {least - 1};"
            f" try tbcc-{outputs * size}-{size}-{options}"
        )
    generator = shifted_rows(response, n, k)
    if len(gf2.independent_rows(generator)) < k:
        raise InputError(
            f"the generators {options} share a factor with x^{k} + 1, so two messages would have one"
            " tail-biting word; choose generators with no common factor"
        )
    return Code.from_generator(generator)


CONV = Family(
    "conv",
    "convolutional with a tail of zeros, from two or more octal generators",
    "conv-140-64-133-171",
    None,
    terminated,
    GENERATORS,
)
TBCC = Family(
    "tbcc",
    "tail-biting convolutional, from two or more octal generators",
    "tbcc-128-64-515-677",
    None,
    tail_biting,
    GENERATORS,
)
