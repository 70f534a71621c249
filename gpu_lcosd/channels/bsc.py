"""The binary symmetric channel: kernels/channels/bsc.hpp, from the host's side."""

from .channel import Channel


def hard_decision_llr(sigma: float) -> float:
    """ln((1 - p) / p), where p = Q(1 / sigma) is the chance that noise turns a symbol of +-1."""
    from scipy.special import log_ndtr

    return float(log_ndtr(1 / sigma) - log_ndtr(-1 / sigma))


class Bsc(Channel):
    """Hard decisions on BPSK over AWGN."""

    name = "bsc"
    kind = 3

    @property
    def has_ties(self) -> bool:
        return True

    @property
    def parameters(self) -> tuple[float, ...]:
        """The mean and deviation of the LLRs before the decision, and their size after it."""
        return 2 / self.sigma**2, 2 / self.sigma, hard_decision_llr(self.sigma)
