"""The channels, one module each, and the signal-to-noise ratios that place a point on them."""

from .._util.errors import InputError
from .._util.user_code import NameInFile, UserFunction, name_of
from .awgn import Awgn, Qpsk
from .bsc import Bsc
from .channel import NOISE_VERSION, Channel, ChannelKind, Frames, describe_channel
from .function import ChannelFunction, FunctionKind
from .in_kernels import KernelChannel
from .link import transmit
from .qam import Qam16, Qam64
from .quantizer import Quantizer, QuantizerLike
from .rayleigh import Rayleigh
from .snr import check_db, ebn0_points, noise_sigma

__all__ = [
    "CHANNELS",
    "GAUSSIAN",
    "NOISE_VERSION",
    "Awgn",
    "Bsc",
    "Channel",
    "ChannelKind",
    "ChannelLike",
    "Frames",
    "KernelChannel",
    "Qpsk",
    "Quantizer",
    "QuantizerLike",
    "Rayleigh",
    "channel_kind",
    "check_db",
    "describe_channel",
    "ebn0_points",
    "noise_sigma",
    "transmit",
]

CHANNELS: dict[str, type[Channel]] = {
    "awgn": Awgn,
    "qpsk": Qpsk,
    "rayleigh": Rayleigh,
    "bsc": Bsc,
    "qam16": Qam16,
    "qam64": Qam64,
}
# Unquantised, these are the channels for which the bounds and the importance sampler hold.
GAUSSIAN = (Awgn.name, Qpsk.name)
ChannelLike = str | ChannelFunction


def channel_kind(channel: ChannelLike) -> ChannelKind:
    """From a built-in name, a function, or FILE.py:NAME."""
    if isinstance(channel, str) and channel.lower() in CHANNELS:
        return CHANNELS[channel.lower()]
    if callable(channel):
        return FunctionKind(UserFunction.of("channel", _own_name(name_of(channel)), channel))
    if isinstance(channel, str) and (":" in channel or channel.endswith(".py")):
        found = NameInFile.read(channel, "channel")
        return FunctionKind(UserFunction("channel", _own_name(found.name), found.function))
    raise InputError(
        f"channel must be one of {', '.join(CHANNELS)}, a function, or FILE.py:NAME; got {channel!r}"
    )


def _own_name(name: str) -> str:
    """A function's rows must not pass for those of a built-in channel."""
    return f"own-{name}" if name.lower() in CHANNELS else name
