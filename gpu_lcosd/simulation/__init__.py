"""Running error-rate simulations."""

from ..decoders.ranks import measure_ranks
from ..results import Point, read_results
from .campaign import simulate
from .frames import draw_frames
from .required import RequiredEbn0, required_ebn0

__all__ = [
    "Point",
    "RequiredEbn0",
    "draw_frames",
    "measure_ranks",
    "read_results",
    "required_ebn0",
    "simulate",
]
