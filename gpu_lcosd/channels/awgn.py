"""BPSK over additive white Gaussian noise: kernels/channels/awgn.hpp, from the host's side."""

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

    def expected_left_weight(self, left: int) -> float:
        from .reliability import expected_left_weight

        if self.quantizer:
            return super().expected_left_weight(left)
        return expected_left_weight(self.n, left, self.sigma)
