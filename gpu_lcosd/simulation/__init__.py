"""Running error-rate simulations."""

from .frames import draw_frames
from .required import RequiredEbn0, required_ebn0
from .run import simulate

__all__ = ["RequiredEbn0", "draw_frames", "required_ebn0", "simulate"]
