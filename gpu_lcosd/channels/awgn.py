"""BPSK over additive white Gaussian noise: kernels/channels/awgn.hpp, from the host's side."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..codes import Code
from .channel import noise_key
from .in_kernels import KernelChannel
from .snr import noise_sigma

PLAIN_KIND, TILTED_KIND = 0, 1
TILT_UNIT = 2.0**-16


@dataclass(frozen=True)
class Awgn(KernelChannel):
    """With rho > 0 each LLR r comes from Gallager's tilted density, p(r) (1 + exp(-r / (1 + rho)))^rho."""

    name = "awgn"

    rho: float = 0.0

    @classmethod
    def at(cls, code: Code, ebn0_db: float, seed: int, rho: float = 0.0, *, purpose: str = "count") -> Self:
        return cls(code.n, noise_sigma(code.rate, ebn0_db), noise_key(code, ebn0_db, seed, purpose, rho), rho)

    @property
    def mean(self) -> float:
        """The mean of an LLR, before any tilt."""
        return 2 / self.sigma**2

    @property
    def deviation(self) -> float:
        return 2 / self.sigma

    @property
    def kind(self) -> int:
        return TILTED_KIND if self.rho else PLAIN_KIND

    @property
    def parameters(self) -> tuple[float, ...]:
        shifted_mass = math.exp(-self.mean * self.rho / (1 + self.rho) ** 2)
        shifted_share = round(2**24 * shifted_mass / (1 + shifted_mass))
        return self.mean, self.deviation, self.rho, shifted_share

    def expected_left_weight(self, left: int) -> float:
        from .reliability import expected_left_weight

        if self.quantizer:
            return super().expected_left_weight(left)
        return expected_left_weight(self.n, left, self.sigma)

    @cached_property
    def log_normaliser(self) -> float:
        """ln of the tilted density's total mass. The trapezoid rule converges fast on a Gaussian."""
        normal = np.linspace(-40, 40, 16001)
        tilt = self.rho * np.logaddexp(0, -(self.mean + self.deviation * normal) / (1 + self.rho))
        mass = np.exp(tilt - normal**2 / 2).sum() / np.exp(-(normal**2) / 2).sum()
        # Rounded, so that machines whose exp differs in the last bit still agree.
        return round(math.log(mass), 11)

    def weights(self, tilt_sums: NDArray[np.int64]) -> NDArray[np.float64] | None:
        if not self.rho:
            return None
        return np.exp(self.n * self.log_normaliser - self.rho * TILT_UNIT * tilt_sums)
