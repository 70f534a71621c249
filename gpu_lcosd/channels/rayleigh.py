"""BPSK over Rayleigh fading: kernels/channels/rayleigh.hpp, from the host's side."""

from .in_kernels import KernelChannel


class Rayleigh(KernelChannel):
    """Each bit has a fade of its own, of mean power 1, which the receiver knows. Eb/N0 is the mean."""

    name = "rayleigh"
    kind = 2

    @property
    def parameters(self) -> tuple[float, ...]:
        """The noise's mean and deviation, and then the mean of an unfaded LLR."""
        return 0.0, 2 / self.sigma, 2 / self.sigma**2
