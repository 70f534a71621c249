"""Codes by name: FAMILY-N-K."""

import difflib
import re
from dataclasses import replace

from ...errors import InputError
from ...limits import MAX_CHECKS, MAX_LENGTH, check_dimensions
from ..code import Code
from .bch import BCH, EBCH, HAMMING
from .ccsds import CCSDS
from .family import Family
from .golay import GOLAY
from .polar import CAPOLAR, POLAR, RM
from .random import RANDOM, random_code
from .rs import RS

FAMILIES = {
    f.name: f
    for f in (
        BCH,
        EBCH,
        HAMMING,
        GOLAY,
        RM,
        POLAR,
        CAPOLAR,
        RS,
        CCSDS,
        RANDOM,
    )
}
NAME = re.compile(r"([a-z]+)-([0-9]{1,9})-([0-9]{1,9})(?:-([0-9]{1,20}))?")


def is_name(text: str) -> bool:
    parts = NAME.fullmatch(text.strip().lower())
    return parts is not None and parts[1] in FAMILIES


def named_code(text: str) -> Code:
    parts = NAME.fullmatch(text.strip().lower())
    if parts is None or parts[1] not in FAMILIES:
        raise InputError(f"{text!r} is neither a file nor a code name; {_suggest_name(text.lower())}")
    family, n, k = FAMILIES[parts[1]], int(parts[2]), int(parts[3])
    name = f"{family.name}-{n}-{k}"
    if family is RANDOM:
        check_dimensions(n, k)
        seed = int(parts[4] or 0)
        return replace(random_code(n, k, seed), name=f"{name}-{seed}" if seed else name)
    if parts[4]:
        raise InputError(f"only random codes take a seed; try {name}")
    if (n, k) not in _sizes(family):
        raise InputError(f"there is no {name}{_explain_size(family, n, k)}")
    return replace(family.build(n, k), name=name)


def _sizes(family: Family) -> list[tuple[int, int]]:
    return [(n, k) for n, k in family.sizes() if n - k <= MAX_CHECKS]


def _nearest(family: Family, n: int, k: int, count: int) -> list[str]:
    sizes = sorted(_sizes(family), key=lambda size: (abs(size[0] - n), abs(size[1] - k)))
    return [f"{family.name}-{length}-{dimension}" for length, dimension in sizes[:count]]


def _explain_size(family: Family, n: int, k: int) -> str:
    bits = n.bit_length() if family is RS else 1
    text = ""
    if n * bits > MAX_LENGTH or (n - k) * bits > MAX_CHECKS:
        text += f" within the limits (n <= {MAX_LENGTH} and n - k <= {MAX_CHECKS} bits)"
    dimensions = sorted(dimension for length, dimension in _sizes(family) if length == n)
    if len(dimensions) > 2 and dimensions[-1] - dimensions[0] == len(dimensions) - 1:
        text += f"; at length {n}, K goes from {dimensions[0]} to {dimensions[-1]}"
    elif dimensions:
        text += f"; the dimensions at length {n} are {', '.join(map(str, dimensions))}"
    nearest = _nearest(family, n, k, 2)
    nearest += [f"{f.name}-{n}-{k}" for f in (BCH, EBCH) if family in (BCH, EBCH) and (n, k) in _sizes(f)]
    return f"{text}; nearest: {', '.join(nearest)}"


def _suggest_name(text: str) -> str:
    letters = "".join(re.findall("[a-z]", text))
    numbers = [int(number) for number in re.findall("[0-9]{1,9}", text)]
    close = [FAMILIES[name] for name in difflib.get_close_matches(letters, FAMILIES, n=2, cutoff=0.6)]
    if not close:
        return f"names are FAMILY-N-K, and the families are {', '.join(FAMILIES)}"
    names = [_nearest(f, numbers[0], numbers[1], 1)[0] if len(numbers) >= 2 else f.example for f in close]
    return f"did you mean {' or '.join(names)}?"
