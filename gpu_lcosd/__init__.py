"""Batch LC-OSD decoding and error-rate simulation for short binary linear codes.

>>> from gpu_lcosd import Decoder, load_code
>>> decoder = Decoder(load_code("hamming-7-4"), backend="cpu")
>>> decoder.decode([-4.0, 3.0, 2.5, 5.0, -3.0, 0.5, -2.0]).codewords
array([1, 0, 0, 0, 1, 0, 1], dtype=uint8)
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import analysis as analysis
    from . import diagnostics as diagnostics
    from ._util.errors import BackendError, InputError, Notice
    from .analysis import sai_threshold
    from .analysis.spectrum import Spectrum, WeightCount, weight_spectrum
    from .channels import transmit
    from .codes import Code, Graph, load_code, save_code
    from .decoders.decoder import Decoder, DecodeResult, SoftResult
    from .decoders.ranks import measure_ranks
    from .decoders.recording import decode_file
    from .design.ranking import RankedCode, rank_codes
    from .design.tuner import tune
    from .plots import plot
    from .results import Point, read_results
    from .simulation import RequiredEbn0, draw_frames, required_ebn0, simulate

# Python started in a checkout finds this folder first, while the compiled kernels are where pip put them.
__path__ = extend_path(__path__, __name__)

# Imported on first use, so that `lcosd --help` loads no NumPy.
_HOMES = {
    "_util.errors": ["BackendError", "InputError", "Notice"],
    "analysis": ["sai_threshold"],
    "analysis.spectrum": ["Spectrum", "WeightCount", "weight_spectrum"],
    "channels": ["transmit"],
    "codes": ["Code", "Graph", "load_code", "save_code"],
    "decoders.decoder": ["Decoder", "DecodeResult", "SoftResult"],
    "decoders.ranks": ["measure_ranks"],
    "decoders.recording": ["decode_file"],
    "design.ranking": ["RankedCode", "rank_codes"],
    "design.tuner": ["tune"],
    "plots": ["plot"],
    "results": ["Point", "read_results"],
    "simulation": ["RequiredEbn0", "draw_frames", "required_ebn0", "simulate"],
}
_PACKAGES = ("analysis", "diagnostics")

__all__ = [
    "BackendError",
    "Code",
    "DecodeResult",
    "Decoder",
    "Graph",
    "InputError",
    "Notice",
    "Point",
    "RankedCode",
    "RequiredEbn0",
    "SoftResult",
    "Spectrum",
    "WeightCount",
    "decode_file",
    "draw_frames",
    "load_code",
    "measure_ranks",
    "plot",
    "rank_codes",
    "read_results",
    "required_ebn0",
    "sai_threshold",
    "save_code",
    "simulate",
    "transmit",
    "tune",
    "weight_spectrum",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("gpu-lcosd")
    if name in _PACKAGES:
        return import_module(f".{name}", __name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES]
