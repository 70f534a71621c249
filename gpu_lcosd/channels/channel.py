"""What every channel offers: an endless, numbered series of noisy all-zero frames, made by the kernels."""

import hashlib
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from ..codes import Code
from ..errors import InputError
from .quantizer import Quantizer
from .snr import noise_sigma

# Saved results name this, and resume only on the same one. Raise it whenever a frame's LLRs change.
NOISE_VERSION = 1
# The same for the frames of the importance sampler's mixture.
MIXTURE_NOISE_VERSION = 2
# `Channel` in kernels/shape/job.hpp.
KERNEL_LAYOUT = np.dtype(
    [
        ("key_low", np.uint32),
        ("key_high", np.uint32),
        ("kind", np.int32),
        ("parameters", np.float32, 5),
        ("step", np.float32),
        ("most_steps", np.float32),
        ("has_ties", np.int32),
    ]
)


def noise_key(code: Code, ebn0_db: float, seed: int, purpose: str, rho: float = 0.0) -> int:
    """The decoder, the channel and the quantiser are no part of the key, so they all meet the same noise."""
    text = f"{purpose} {seed} {code.fingerprint} {ebn0_db:.6f} {rho:.6f}"
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")


def describe_channel(name: str, quantizer: Quantizer | str | None) -> str:
    """For messages and plots. Only plain AWGN is "awgn"."""
    return f"{name} quantised {quantizer}" if quantizer else name


@dataclass(frozen=True)
class Channel(ABC):
    name: ClassVar[str]

    n: int
    sigma: float  # of the noise on a symbol of +-1
    key: int  # chooses the noise
    quantizer: Quantizer | None = field(default=None, kw_only=True)

    @classmethod
    def at(cls, code: Code, ebn0_db: float, seed: int, *, purpose: str = "count") -> Self:
        """Each `purpose` has noise of its own, so that a pilot never meets the frames that are counted."""
        return cls(code.n, noise_sigma(code.rate, ebn0_db), noise_key(code, ebn0_db, seed, purpose))

    @property
    @abstractmethod
    def kind(self) -> int:
        """The number by which kernels/channels/draw.hpp knows it."""

    @property
    @abstractmethod
    def parameters(self) -> tuple[float, ...]:
        """Up to five numbers for its kernel."""

    @property
    def has_ties(self) -> bool:
        """Whether two codewords are often equally likely."""
        return self.quantizer is not None

    @property
    def description(self) -> str:
        return describe_channel(self.name, self.quantizer)

    def expected_left_weight(self, left: int) -> float:
        """The mean soft weight of the errors among the `left` least reliable bits: the SAI threshold."""
        raise InputError(f"the sai rule has no threshold for {self.description}; choose another rule")

    @cached_property
    def packed(self) -> NDArray[np.void]:
        """One record, as the kernels read it."""
        record = np.zeros(1, KERNEL_LAYOUT)
        record["key_high"], record["key_low"] = divmod(self.key, 2**32)
        record["kind"] = self.kind
        record["parameters"][0, : len(self.parameters)] = self.parameters
        record["has_ties"] = self.has_ties
        if self.quantizer:
            record["step"], record["most_steps"] = self.quantizer.step, self.quantizer.most_steps
        return record
