"""What AFF3CT's output has besides its table."""

import re

from ...channels import Awgn, Qpsk

_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
# By modem and bits in a symbol, those that are over AWGN one of our channels.
_OURS = dict.fromkeys(
    [("BPSK", "1"), ("BPSK_FAST", "1"), ("PAM", "1"), ("QAM", "1"), ("PSK", "1")], Awgn.name
)
_OURS |= dict.fromkeys([("QAM", "2"), ("PSK", "2")], Qpsk.name)


def without_colours(text: str) -> str:
    return _COLOUR.sub("", text)


def is_progress(line: str) -> bool:
    """AFF3CT ends the row of an unfinished point with a star, and then writes over it."""
    return "||" in line and line.rstrip().endswith("*")


def title_in(lines: list[str]) -> str:
    titles = [line.removeprefix("title=").strip() for line in lines if line.startswith("title=")]
    return titles[-1] if titles else ""


def channel_in(lines: list[str]) -> str:
    """The channel that these lines of a log's head describe, or "" if they describe none."""
    settings, section = {}, ""
    for line in lines:
        if opening := re.match(r"#\s*\* (\w+)", line):
            section = opening[1]
        elif setting := re.match(r"#\s*\*\* ([^=]+)=\s*(\w+)", line):
            settings[section, setting[1].strip()] = setting[2]
    channel, modem = settings.get(("Channel", "Type"), "").lower(), settings.get(("Modem", "Type"), "BPSK")
    bits = settings.get(("Modem", "Bits per symbol"), "1")
    return _OURS.get((modem, bits), f"{channel} with {modem}") if channel == Awgn.name else channel
