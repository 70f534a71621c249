"""BPSK over AWGN: signal-to-noise ratios, and the noise that the kernels make."""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .codes import Code
from .codes.gf2 import Bits
from .errors import InputError, check_integer, check_real

# Saved results name this, and resume only on the same one. Raise it whenever a frame's LLRs change.
NOISE_VERSION = 1
TILT_UNIT = 2.0**-16


def check_db(name: str, value: float) -> float:
    """A point is named by six decimals, so that 0.1 + 0.2 and 0.3 are one point."""
    return round(check_real(name, value, -100, 200), 6) + 0.0


def ebn0_points(code: Code, ebn0_db: list[float] | None, esn0_db: list[float] | None) -> list[float]:
    """The distinct channel points, as Eb/N0, from whichever of the two is given."""
    if (ebn0_db is None) == (esn0_db is None):
        raise InputError("give the channel points as either Eb/N0 (ebn0) or Es/N0 (esn0)")
    from_esn0 = [check_db("Es/N0 in dB", db) - 10 * math.log10(code.rate) for db in esn0_db or []]
    return list(dict.fromkeys(check_db("Eb/N0 in dB", db) for db in ebn0_db or from_esn0))


def check_seed(seed: int) -> int:
    return check_integer("seed", seed, 0, 2**64 - 1)


def noise_sigma(rate: float, ebn0_db: float) -> float:
    """The standard deviation of the noise on a symbol of +-1."""
    return math.sqrt(1 / (2 * rate * 10 ** (check_real("Eb/N0 in dB", ebn0_db, -100, 200) / 10)))


def transmit(code: Code, ebn0_db: float, frames: int, seed: int = 0) -> tuple[Bits, NDArray[np.float32]]:
    """Random codewords and their LLRs, both of shape (frames, n), from NumPy's generator."""
    rng = np.random.default_rng(check_seed(seed))
    sent = code.encode(rng.integers(0, 2, (check_integer("frames", frames, 0, 2**40), code.k), np.uint8))
    sigma = noise_sigma(code.rate, ebn0_db)
    llr = rng.standard_normal(sent.shape, np.float32)
    llr *= 2 / sigma
    llr += np.array([2 / sigma**2, -2 / sigma**2], np.float32)[sent]
    return sent, llr


@dataclass(frozen=True)
class Channel:
    """An endless, numbered series of noisy all-zero frames.

    With rho > 0 each LLR r comes from Gallager's tilted density, p(r) (1 + exp(-r / (1 + rho)))^rho.
    """

    n: int
    sigma: float
    key: int
    rho: float = 0.0

    @classmethod
    def at(cls, code: Code, ebn0_db: float, seed: int, rho: float = 0.0, purpose: str = "count") -> "Channel":
        """Decoder settings are no part of the key, so that they all meet the same noise."""
        text = f"{purpose} {seed} {code.fingerprint} {ebn0_db:.6f} {rho:.6f}"
        key = int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")
        return cls(code.n, noise_sigma(code.rate, ebn0_db), key, rho)

    @property
    def mean(self) -> float:
        return 2 / self.sigma**2

    @property
    def deviation(self) -> float:
        return 2 / self.sigma

    @cached_property
    def kernel_arguments(self) -> tuple[int, int, float, float, float, int]:
        """The fields of `Channel` in kernels/job.hpp."""
        shifted_mass = math.exp(-self.mean * self.rho / (1 + self.rho) ** 2)
        share = round(2**24 * shifted_mass / (1 + shifted_mass))
        return self.key & 0xFFFFFFFF, self.key >> 32, self.mean, self.deviation, self.rho, share

    @cached_property
    def log_normaliser(self) -> float:
        """ln of the tilted density's total mass. The trapezoid rule converges fast on a Gaussian."""
        normal = np.linspace(-40, 40, 16001)
        tilt = self.rho * np.logaddexp(0, -(self.mean + self.deviation * normal) / (1 + self.rho))
        mass = np.exp(tilt - normal**2 / 2).sum() / np.exp(-(normal**2) / 2).sum()
        # Rounded, so that machines whose exp differs in the last bit still agree.
        return round(math.log(mass), 11)

    def weights(self, tilt_sums: NDArray[np.int64]) -> NDArray[np.float64]:
        """Each frame's p / q, from the sum that the kernel reports for it."""
        return np.exp(self.n * self.log_normaliser - self.rho * TILT_UNIT * tilt_sums)
