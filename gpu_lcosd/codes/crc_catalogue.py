"""The CRCs of Greg Cook's RevEng catalogue, by name. The package crccheck has their parameters."""

import difflib
import re
from functools import cache
from typing import Any

from .._util.errors import InputError
from .crc import Crc

# A reflected CRC is defined on bytes, so its name must say how those are sent.
ORDERS = {
    "lsb": "each byte and the CRC from the lowest bit, as in HDLC and Bluetooth",
    "msb": "each byte and the CRC from the highest bit",
    "msb-le": "the same, but the CRC's low byte first",
}


def _plain(name: str) -> str:
    return re.sub("[/_]", "-", name.strip().lower())


@cache
def _catalogue() -> dict[str, Any]:
    """By name and alias. A bare width is left out: CRC-11 is FlexRay's there, but another one in 5G."""
    from crccheck.crc import ALLCRCCLASSES

    named = {_plain(name): each for each in ALLCRCCLASSES for name in each._names}
    return {name: each for name, each in named.items() if re.fullmatch(r"crc-\d*\D.*", name)}


def catalogued_crc(text: str) -> Crc:
    entry, order = _look_up(_plain(text))
    name, width, xor = _plain(entry._names[0]), entry.width(), entry.xor_output()
    orders = [each for each in ORDERS if each != "msb-le" or width % 8 == 0] if entry.reflect_input() else []
    if orders and order not in orders:
        raise InputError(
            f"{entry._names[0]} is reflected, so it is defined on whole bytes, and its name must give the"
            f" order of the bits: {'; '.join(f'+{name}-{each} sends {ORDERS[each]}' for each in orders)}"
        )
    if order and not orders:
        raise InputError(
            f"{entry._names[0]} takes its bits as they are sent, in no other order; write +{name}"
        )
    # For each bit of the CRC's value, from the highest, its place in the register.
    places = list(range(width))
    if entry.reflect_output():
        places, xor = places[::-1], int(f"{xor:0{width}b}"[::-1], 2)
    if order == "lsb":
        places.reverse()
    elif order == "msb-le":
        places = [place for start in reversed(range(0, width, 8)) for place in places[start : start + 8]]
    name += f"-{order}" * bool(order)
    return Crc(
        name, entry.poly() | 1 << width, entry.initvalue(), xor, order.startswith("msb"), tuple(places)
    )


def _look_up(name: str) -> tuple[Any, str]:
    """The entry, and any order after its name."""
    catalogue = _catalogue()
    for order in "", *ORDERS:
        if entry := catalogue.get(name.removesuffix(f"-{order}")):
            return entry, order
    if bare := re.fullmatch(r"crc-?([0-9]{1,4})", name):
        names = {_plain(each._names[0]) for each in catalogue.values() if each.width() == int(bare[1])}
        listing = f", at which the RevEng catalogue has +{', +'.join(sorted(names))}"
        cause = f"gives only a width{listing * bool(names)}"
    else:
        nearest = difflib.get_close_matches(name, catalogue, n=2, cutoff=0)
        cause = f"is not in the RevEng catalogue; nearest: +{', +'.join(nearest)}"
    raise InputError(
        f"+{name} {cause}. A polynomial will do too, in hexadecimal and with its top bit:"
        " +crc0x61 is x^6 + x^5 + 1, and +crc0xE21 is 5G's CRC-11"
    )
