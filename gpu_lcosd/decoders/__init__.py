"""The decoders that a simulation can run, one module each, behind the interface in interface.py."""

from collections.abc import Callable

from .effort import near_ml
from .interface import DecoderSpec, OpenDecoder, Reach
from .ordered_statistics import ordered_statistics

__all__ = ["DECODERS", "DEFAULT_DECODER", "ML_DECODER", "DecoderSpec", "OpenDecoder", "Reach"]

DEFAULT_DECODER, ML_DECODER = "lc-osd", "ml"
# Each is called with a code, and with those of the settings of `simulate` that its signature names.
DECODERS: dict[str, Callable[..., DecoderSpec]] = {
    "lc-osd": ordered_statistics,
    ML_DECODER: near_ml,
}
