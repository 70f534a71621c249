"""BPSK over Rayleigh fading: kernels/channels/rayleigh.hpp, from the host's side."""

import numpy as np
from numpy.typing import NDArray

from .channel import Normals, Reals
from .in_kernels import KernelChannel


class Rayleigh(KernelChannel):
    """Each bit has a fade of its own, of mean power 1, which the receiver knows. Eb/N0 is the mean."""

    name = "rayleigh"
    kind = 2
    normals_per_bit = 3

    @property
    def parameters(self) -> tuple[float, ...]:
        """The noise's mean and deviation, and then the mean of an unfaded LLR."""
        return 0.0, 2 / self.sigma, 2 / self.sigma**2

    def llr_of_zeros(self, normals: Normals) -> NDArray[np.float32]:
        fades = np.sqrt((normals[:, 1] ** 2 + normals[:, 2] ** 2) / 2)
        return fades * (fades + np.float32(self.sigma) * normals[:, 0]) * np.float32(2 / self.sigma**2)

    def slowest_fall(self, chance: float, sigma: float) -> float:
        """An error that one deep fade can make falls only as the noise's power does."""
        return chance * (self.sigma / sigma) ** 2

    def llr_between(self, low: Reals, high: Reals) -> Reals:
        """Over the fades, an LLR's density falls exponentially on either side of 0."""
        right = np.sqrt(1 / 4 + self.sigma**2 / 2) - 1 / 2
        wrong, width = right + 1, high - low
        return low + np.log(wrong / right * np.expm1(-right * width) / np.expm1(-wrong * width))
