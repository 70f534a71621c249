"""A code's name, FAMILY-N-K[-OPTION...], and what to suggest for a wrong one."""

import difflib
import re
from contextlib import suppress
from dataclasses import replace

from .._util.errors import InputError
from .._util.limits import MAX_LENGTH, check_dimensions
from .code import Code
from .families import FAMILIES
from .families.family import Family
from .families.rs import RS
from .frozen import FrozenLike
from .modifiers import split_modifier

# A dot stands only between digits, so that a file's extension is no option.
_OPTION = re.compile(r"-(0x[0-9a-f]{1,257}|[a-z]*-?[0-9]{1,20}(?:\.[0-9]{1,9})?)")
_NAME = re.compile(rf"([a-z][a-z0-9]*)-([0-9]{{1,9}})-([0-9]{{1,9}})((?:{_OPTION.pattern})*)")
_WORDS = {word: family for family in FAMILIES.values() for word in (family.name, *family.aliases)}
FROZEN_FAMILIES = "only a polar, capolar or pac name takes a frozen set"


def is_name(text: str) -> bool:
    while modified := split_modifier(text):
        text = modified[0]
    parts = _NAME.fullmatch(text.strip().lower())
    return parts is not None and parts[1] in FAMILIES


def named_code(text: str, frozen: FrozenLike | None = None) -> Code:
    """For a name with no modifier."""
    parts = _NAME.fullmatch(text.strip().lower())
    if parts is None or parts[1] not in FAMILIES:
        raise InputError(f"{text!r} is neither a file nor a code name; {_suggest_name(text.lower())}")
    family, n, k = FAMILIES[parts[1]], int(parts[2]), int(parts[3])
    options = re.sub(r"(?<=-)0+(?=[0-9])|(?<=-0x)0+(?=[0-9a-f])", "", parts[4])
    name = f"{family.name}-{n}-{k}"
    if not re.fullmatch(family.options, options):
        raise InputError(_explain_options(family, name, options))
    _check_size(family, n, k, options)
    texts = _OPTION.findall(options)
    if options != family.default_options:
        name += re.sub("(?<=0x)[0-9a-f]+", lambda digits: digits[0].upper(), options)
    if frozen is None:
        return replace(family.build(n, k, *texts), name=name)
    if not family.takes_frozen:
        raise InputError(f"{FROZEN_FAMILIES}, not {name}")
    code = family.build(n, k, *texts, frozen=frozen)
    return replace(code, name=f"{name}-{code.encoder_fingerprint[:7]}-custom")


def _check_size(family: Family, n: int, k: int, options: str) -> None:
    if family.sizes is None:
        try:
            check_dimensions(n, k)
        except InputError as error:
            raise InputError(f"{error}; try {_nearest(family, n, k, options)[0]}") from None
    elif not _has_size(family, n, k):
        raise InputError(f"there is no {family.name}-{n}-{k}{_explain_size(family, n, k, options)}")


def _has_size(family: Family, n: int, k: int) -> bool:
    return family.sizes is not None and (n, k) in family.sizes()


def _explain_options(family: Family, name: str, options: str) -> str:
    if not family.options:
        return f"{family.name} codes take no options, and only random codes take a seed; try {name}"
    return f"there is no {name}{options}; {_form_of(family)}"


def _form_of(family: Family) -> str:
    return f"such names are like {family.example} ({family.summary})"


def _nearest(family: Family, n: int, k: int, options: str = "") -> list[str]:
    """Names that exist, the nearest first."""
    if family.sizes is None:
        n = min(max(n, k, 2), MAX_LENGTH)
        with suppress(InputError):
            return [named_code(f"{family.name}-{n}-{min(max(k, 1), n)}{options}").name]
        return [family.example]
    sizes = sorted(family.sizes(), key=lambda size: (abs(size[0] - n), abs(size[1] - k)))
    of_this_k = next(([size] for size in sizes if size[1] == k), [])
    return [f"{family.name}-{size[0]}-{size[1]}{options}" for size in dict.fromkeys(sizes[:2] + of_this_k)]


def _explain_size(family: Family, n: int, k: int, options: str) -> str:
    assert family.sizes is not None
    bits = n.bit_length() if family is RS else 1
    text = f" within the limits (n <= {MAX_LENGTH} bits)" * (n * bits > MAX_LENGTH)
    dimensions = sorted(dimension for length, dimension in family.sizes() if length == n)
    if len(dimensions) > 2 and dimensions[-1] - dimensions[0] == len(dimensions) - 1:
        text += f"; at length {n}, K goes from {dimensions[0]} to {dimensions[-1]}"
    elif dimensions:
        text += f"; the dimensions at length {n} are {', '.join(map(str, dimensions))}"
    text += f"; {family.limits}" * bool(family.limits)
    of_kin = [f"{name}-{n}-{k}" for name in family.kin if _has_size(FAMILIES[name], n, k)]
    return f"{text}; nearest: {', '.join(_nearest(family, n, k, options) + of_kin)}"


def _suggest_name(text: str) -> str:
    if (start := _NAME.match(text.strip())) and start[1] in FAMILIES:
        return f"{_form_of(FAMILIES[start[1]])}, and +crc0x61, +keep110 or +offset01 may follow"
    text = text.partition("+")[0].replace("ft8", "ft").replace("5g", "nr")
    letters = "".join(re.findall("[a-z]", re.sub("0x[0-9a-f]+", "", text)))
    numbers = [int(number) for number in re.findall("[0-9]{1,9}", text)]
    words = [letters] if letters in _WORDS else difflib.get_close_matches(letters, _WORDS, n=2, cutoff=0.6)
    if not words:
        return f"names are FAMILY-N-K, and the families are {', '.join(FAMILIES)}"
    close = dict.fromkeys(_WORDS[word] for word in words)
    names = [_nearest(f, numbers[0], numbers[1])[0] if len(numbers) >= 2 else f.example for f in close]
    return f"did you mean {' or '.join(names)}?"
