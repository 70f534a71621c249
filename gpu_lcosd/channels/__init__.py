"""The channels, one module each, and the signal-to-noise ratios that place a point on them."""

from ..errors import check_choice
from .awgn import Awgn
from .channel import NOISE_VERSION, Channel
from .link import transmit
from .snr import check_db, ebn0_points, noise_sigma

__all__ = [
    "CHANNELS",
    "NOISE_VERSION",
    "Awgn",
    "Channel",
    "channel_named",
    "check_db",
    "ebn0_points",
    "noise_sigma",
    "transmit",
]

CHANNELS: dict[str, type[Channel]] = {channel.name: channel for channel in (Awgn,)}


def channel_named(name: str) -> type[Channel]:
    return CHANNELS[check_choice("channel", name, tuple(CHANNELS))]
