"""BPSK and QPSK over additive white Gaussian noise: kernels/channels/awgn.hpp, from the host's side."""

import numpy as np
from numpy.typing import NDArray

from .channel import Normals, Reals
from .in_kernels import KernelChannel


class Awgn(KernelChannel):
    name = "awgn"
    kind = 0

    @property
    def mean(self) -> float:
        """Of an LLR."""
        return 2 / self.sigma**2

    @property
    def deviation(self) -> float:
        return 2 / self.sigma

    @property
    def parameters(self) -> tuple[float, ...]:
        return self.mean, self.deviation

    def llr_of_zeros(self, normals: Normals) -> NDArray[np.float32]:
        return np.float32(self.mean) + np.float32(self.deviation) * normals[:, 0]

    def llr_between(self, low: Reals, high: Reals) -> Reals:
        from scipy.special import log_ndtr

        def log_chance(mean: float) -> Reals:
            # From the nearer tail, where the difference keeps its digits.
            near, far = np.sort(np.where(low > mean, -1, 1) * (np.stack([low, high]) - mean), axis=0)[::-1]
            outer, inner = log_ndtr(near / self.deviation), log_ndtr(far / self.deviation)
            return outer + np.log(-np.expm1(inner - outer))

        return log_chance(self.mean) - log_chance(-self.mean)

    def expected_left_weight(self, left: int) -> float:
        from .reliability import expected_left_weight

        if self.quantizer:
            return super().expected_left_weight(left)
        return expected_left_weight(self.n, left, self.sigma)


class Qpsk(Awgn):
    """With Gray mapping it is BPSK on each of two axes: the same frames, at twice the energy a symbol."""

    name = "qpsk"
    bits_per_symbol = 2
