"""Damped frames: their wrong bits weigh less than their reliabilities lead one to expect.

A stopping rule takes a candidate that is as light as it expects the sent word to be. In a damped frame, a
rival can be that light although the sent word is far lighter. Where many bits are unreliable, as on a long
code of low rate, such frames make most of the errors.

With a *damping* of x, a bit of reliability r is wrong as seldom as one of reliability (1 + x) r.
"""

import numpy as np
from scipy import special

from ...channels import Awgn

DAMPINGS = (0.125, 0.25, 0.375, 0.5)
# Less of a change than this, in nats, is not worth a contest of its own.
LEAST_DIVERGENCE = 1.0


class Damping:
    """How far damping can lower the sent word's soft weight, on this many bits."""

    def __init__(self, bits: int, channel: Awgn) -> None:
        llr = np.linspace(-20, 20, 801)
        density = np.exp(-(((llr - channel.mean) / channel.deviation) ** 2) / 2) / channel.deviation
        variances = llr**2 * special.expit(llr) * special.expit(-llr)
        self.variance = bits * float(variances @ density * (llr[1] - llr[0]) / np.sqrt(2 * np.pi))

    @property
    def reach(self) -> float:
        """The most soft weight that it takes off, on average."""
        return max(DAMPINGS) * self.variance

    def divergence(self, damping: float) -> float:
        """About -ln of the chance of that much damping."""
        return damping**2 * self.variance / 2

    def taking_off(self, weight: float) -> float:
        """The damping that comes nearest to lowering the soft weight by this much, or 0 if that is slight."""
        damping = min(DAMPINGS, key=lambda each: abs(each * self.variance - weight))
        return damping if self.divergence(damping) >= LEAST_DIVERGENCE else 0.0
