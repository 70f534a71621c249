"""A code's name, FAMILY-N-K[-OPTION...][+crcPOLY], and what to suggest for a wrong one."""

import difflib
import re
from dataclasses import replace

from .._util.errors import InputError, notify
from .._util.limits import MAX_LENGTH, check_dimensions
from .code import Code
from .crc import crc_name
from .families import FAMILIES
from .families.bch import BCH, EBCH
from .families.family import Family
from .families.rs import RS
from .frozen import FrozenLike

# A dot stands only between digits, so that a file's extension is no option.
_NAME = re.compile(r"([a-z][a-z0-9]*)-([0-9]{1,9})-([0-9]{1,9})((?:-[a-z]*-?[0-9]{1,20}(?:\.[0-9]{1,9})?)*)")
_CRC = re.compile(r"(.+)\+(crc[^+/]*)", re.IGNORECASE | re.DOTALL)
_HEX = "0x[0-9a-f]{1,256}"
_CRC_RANGE = re.compile(rf"(.+)\+crc({_HEX}):(?:([1-9][0-9]{{0,8}}):)?({_HEX})", re.IGNORECASE)
MOST_CRCS = 10_000
FROZEN_FAMILIES = "only a polar, capolar or pac name takes a frozen set"


def is_name(text: str) -> bool:
    while modified := _CRC.fullmatch(text):
        text = modified[1]
    parts = _NAME.fullmatch(text.strip().lower())
    return parts is not None and parts[1] in FAMILIES


def split_crc(text: str) -> tuple[str, int, int | None] | None:
    """What stands before a last +crcPOLY, that polynomial, and any width that is stated."""
    if not (parts := _CRC.fullmatch(text.strip())):
        return None
    if not (crc := re.fullmatch(f"crc({_HEX})(?:-bits([0-9]{{1,4}}))?", parts[2], re.IGNORECASE)):
        raise InputError(
            f"+{parts[2]} must give one polynomial, in hexadecimal and with its top bit:"
            " +crc0x61 is x^6 + x^5 + 1, and +crc0xE21 is 5G's CRC-11"
        )
    polynomial = int(crc[1], 16)
    if polynomial > 1 and polynomial % 2 == 0:
        notify(
            f"the CRC polynomial 0x{polynomial:X} has no constant term, so its last bit is always 0;"
            f" if it is in Koopman's notation, write 0x{2 * polynomial + 1:X}"
        )
    return parts[1], polynomial, int(crc[2]) if crc[2] else None


def with_ranges_spelled_out(texts: list[str]) -> list[str]:
    """CODE+crcSTART:STEP:STOP stands for a code with each of those polynomials. The step is 2 by default."""
    names = []
    for text in texts:
        if not (parts := _CRC_RANGE.fullmatch(text.strip())):
            names.append(text)
            continue
        start, step, stop = int(parts[2], 16), int(parts[3] or 2), int(parts[4], 16)
        if not 0 <= (stop - start) // step < MOST_CRCS:
            raise InputError(
                f"{text} must hold from 1 to {MOST_CRCS:,} polynomials; a range is start:step:stop"
            )
        names += [
            f"{parts[1]}+{crc_name(each, each.bit_length() - 1)}" for each in range(start, stop + 1, step)
        ]
    return names


def named_code(text: str, frozen: FrozenLike | None = None) -> Code:
    """For a name with no +crcPOLY."""
    parts = _NAME.fullmatch(text.strip().lower())
    if parts is None or parts[1] not in FAMILIES:
        raise InputError(f"{text!r} is neither a file nor a code name; {_suggest_name(text.lower())}")
    family, n, k = FAMILIES[parts[1]], int(parts[2]), int(parts[3])
    options = re.sub(r"(?<=-)0+(?=[0-9])", "", parts[4])
    name = f"{family.name}-{n}-{k}"
    if not re.fullmatch(family.options, options):
        raise InputError(_explain_options(family, name, options))
    if family.sizes is None:
        check_dimensions(n, k)
    elif (n, k) not in family.sizes():
        raise InputError(f"there is no {name}{_explain_size(family, n, k)}")
    name += "" if options == family.default_options else options
    texts = re.findall(r"-([a-z]*-?[0-9.]+)", options)
    if frozen is None:
        return replace(family.build(n, k, *texts), name=name)
    if not family.takes_frozen:
        raise InputError(f"{FROZEN_FAMILIES}, not {name}")
    code = family.build(n, k, *texts, frozen=frozen)
    return replace(code, name=f"{name}-{code.encoder_fingerprint[:7]}-custom")


def _explain_options(family: Family, name: str, options: str) -> str:
    if not family.options:
        return f"{family.name} codes take no options, and only random codes take a seed; try {name}"
    return f"there is no {name}{options}; {_form_of(family)}"


def _form_of(family: Family) -> str:
    return f"such names are like {family.example} ({family.summary})"


def _nearest(family: Family, n: int, k: int, count: int) -> list[str]:
    if family.sizes is None:
        return [f"{family.name}-{n}-{k}" if re.fullmatch(family.options, "") else family.example]
    sizes = sorted(family.sizes(), key=lambda size: (abs(size[0] - n), abs(size[1] - k)))
    return [f"{family.name}-{length}-{dimension}" for length, dimension in sizes[:count]]


def _explain_size(family: Family, n: int, k: int) -> str:
    assert family.sizes is not None
    bits = n.bit_length() if family is RS else 1
    text = f" within the limits (n <= {MAX_LENGTH} bits)" * (n * bits > MAX_LENGTH)
    dimensions = sorted(dimension for length, dimension in family.sizes() if length == n)
    if len(dimensions) > 2 and dimensions[-1] - dimensions[0] == len(dimensions) - 1:
        text += f"; at length {n}, K goes from {dimensions[0]} to {dimensions[-1]}"
    elif dimensions:
        text += f"; the dimensions at length {n} are {', '.join(map(str, dimensions))}"
    text += f"; {family.limits}" * bool(family.limits)
    nearest = _nearest(family, n, k, 2)
    if family in (BCH, EBCH):
        nearest += [f"{f.name}-{n}-{k}" for f in (BCH, EBCH) if f.sizes and (n, k) in f.sizes()]
    return f"{text}; nearest: {', '.join(nearest)}"


def _suggest_name(text: str) -> str:
    if (start := _NAME.match(text.strip())) and start[1] in FAMILIES:
        return f"{_form_of(FAMILIES[start[1]])}, and +crc0x61 adds a CRC"
    letters = "".join(re.findall("[a-z]", text))
    numbers = [int(number) for number in re.findall("[0-9]{1,9}", text.replace("ft8", "ft"))]
    close = [FAMILIES[name] for name in difflib.get_close_matches(letters, FAMILIES, n=2, cutoff=0.6)]
    if not close:
        return f"names are FAMILY-N-K, and the families are {', '.join(FAMILIES)}"
    names = [_nearest(f, numbers[0], numbers[1], 1)[0] if len(numbers) >= 2 else f.example for f in close]
    return f"did you mean {' or '.join(names)}?"
