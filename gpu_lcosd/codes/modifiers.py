"""What may follow a code's name or file, each after a plus: +crc..., +keep... and +offset..."""

import re
from dataclasses import replace

import numpy as np

from .._util.errors import InputError, notify
from . import gf2
from .code import Code
from .crc import numbered_crc

# The catalogue writes a slash in a CRC's name. Any other slash belongs to a path.
_LAST = re.compile(r"(.+)\+((?:crc-[0-9]+/|crc|keep|offset)[^+/]*)", re.IGNORECASE | re.DOTALL)
_HEX = "0x[0-9a-f]{1,256}"
_CRC_OPTION = re.compile(f"-(?:(bits)([0-9]{{1,4}})|(init|xor)({_HEX}|0))(?=-|$)")
_CRC_RANGE = re.compile(rf"(.+)\+crc({_HEX}):(?:([1-9][0-9]{{0,8}}):)?({_HEX})([-+].*|)", re.IGNORECASE)
MOST_CRCS = 10_000


def split_modifier(text: str) -> tuple[str, str] | None:
    """What stands before the last modifier, and that modifier."""
    parts = _LAST.fullmatch(text.strip())
    return (parts[1], parts[2].lower()) if parts else None


def with_modifier(code: Code, modifier: str) -> Code:
    if modifier.startswith("keep"):
        return _with_pattern(code, modifier.removeprefix("keep"))
    if modifier.startswith("offset"):
        return code.with_offset(modifier.removeprefix("offset"))
    if modifier.startswith("crc0x"):
        return _with_numbered_crc(code, modifier.removeprefix("crc"))
    return code.with_crc(modifier)


def _with_pattern(code: Code, pattern: str) -> Code:
    if not re.fullmatch(f"[01]{{1,{code.n}}}", pattern):
        raise InputError(
            f"+keep takes a pattern of 1 to n = {code.n} bits, where 1 is sent, as in +keep110110;"
            f" got {pattern!r:.60}"
        )
    is_sent, name = np.resize([bit == "1" for bit in pattern], code.n), f"{code.name}+keep{pattern}"
    if (rank := len(gf2.independent_rows(code.generator.T[is_sent]))) < code.k:
        raise InputError(
            f"there is no {name}: the {is_sent.sum()} bits that it sends have rank {rank}, so several"
            f" messages of {code.k} bits would have one word. The pattern starts at bit 0, and 1 is sent"
        )
    return replace(code.puncture(np.flatnonzero(~is_sent)), name=name, origin=code.origin, frozen=code.frozen)


def _with_numbered_crc(code: Code, text: str) -> Code:
    found = [[part for part in groups if part] for groups in _CRC_OPTION.findall(text)]
    options = {name: int(number, 10 if name == "bits" else 16) for name, number in found}
    if not re.fullmatch(_HEX, digits := _CRC_OPTION.sub("", text)) or len(options) < len(found):
        raise InputError(
            f"+crc{text} must give one polynomial, in hexadecimal and with its top bit, and then any initial"
            " value and final XOR: +crc0x61 is x^6 + x^5 + 1, and +crc0x11021-init0xFFFF-xor0x0 starts"
            " from ones"
        )
    polynomial = int(digits, 16)
    if polynomial > 1 and polynomial % 2 == 0:
        notify(
            f"the CRC polynomial 0x{polynomial:X} has no constant term, so its last bit is always 0;"
            f" if it is in Koopman's notation, write 0x{2 * polynomial + 1:X}"
        )
    return code.with_crc(polynomial, **options)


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
        crcs = [numbered_crc(each, each.bit_length() - 1) for each in range(start, stop + 1, step)]
        names += [f"{parts[1]}+{crc.name}{parts[5]}" for crc in crcs]
    return names
