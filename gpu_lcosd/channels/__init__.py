"""The channels, one module each, and the signal-to-noise ratios that place a point on them."""

from ..errors import check_choice
from .awgn import Awgn
from .bsc import Bsc
from .channel import NOISE_VERSION, Channel, describe_channel
from .link import transmit
from .quantizer import Quantizer, QuantizerLike
from .rayleigh import Rayleigh
from .snr import check_db, ebn0_points, noise_sigma

__all__ = [
    "CHANNELS",
    "NOISE_VERSION",
    "Awgn",
    "Bsc",
    "Channel",
    "Quantizer",
    "QuantizerLike",
    "Rayleigh",
    "channel_named",
    "check_db",
    "describe_channel",
    "ebn0_points",
    "noise_sigma",
    "transmit",
]

CHANNELS: dict[str, type[Channel]] = {channel.name: channel for channel in (Awgn, Rayleigh, Bsc)}


def channel_named(name: str) -> type[Channel]:
    return CHANNELS[check_choice("channel", name, tuple(CHANNELS))]
