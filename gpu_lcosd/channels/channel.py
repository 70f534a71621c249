"""What every channel offers: an endless, numbered series of frames, each a random codeword and its LLRs."""

import hashlib
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from .._util.errors import InputError
from ..codes import Code
from ..codes.gf2 import Bits
from ..codes.offsets import turned
from .quantizer import ERASED, Quantizer
from .snr import noise_sigma

# Saved results name this, and resume only on the same one. Raise it whenever a frame's LLRs change.
NOISE_VERSION = 1
# The same for the frames of the importance sampler's mixture.
MIXTURE_NOISE_VERSION = 3

Indices = NDArray[np.int64]
Reals = NDArray[np.float64]
Normals = NDArray[np.float32]


def noise_key(code: Code, ebn0_db: float, seed: int, purpose: str) -> int:
    """The decoder, the channel and the quantiser are no part of the key, so they all meet the same noise."""
    # Every seed's frames rest on this very text.
    text = f"{purpose} {seed} {code.fingerprint} {ebn0_db:.6f} 0.000000"
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")


def describe_channel(name: str, quantizer: Quantizer | str | None) -> str:
    """For messages and plots. Only plain AWGN is "awgn"."""
    return f"{name} quantised {quantizer}" if quantizer else name


class Frames(NamedTuple):
    """Some of a source's frames, with a row for each. They are of the linear code: any offset is off."""

    code: Code
    channel: "Channel"
    indices: Indices
    messages: Bits
    sent: Bits  # the codewords
    llr: NDArray[np.float32]
    noise: NDArray[np.floating] | None = None  # where a channel needs it again

    def rows(self, chosen: slice | NDArray[np.bool_]) -> "Frames":
        return Frames._make(part[chosen] if isinstance(part, np.ndarray) else part for part in self)

    def as_sent(self) -> "Frames":
        """With the code's offset, as everything of the user's gets them."""
        return self._replace(sent=self.sent ^ self.code.offset, llr=turned(self.llr, self.code.offset))

    def as_if_zero_sent(self) -> NDArray[np.float32]:
        return as_if_zero_sent(self.llr, self.sent, self.channel.has_ties)


def as_if_zero_sent(llr: NDArray[np.float32], sent: Bits, has_zeros: bool) -> NDArray[np.float32]:
    """The LLRs, with their signs turned on the sent word's ones. Our decoders fail on them alike.

    An LLR of 0 becomes a tiny one, so that it has a sign to turn.
    """
    llr = np.where(llr == 0, np.float32(ERASED), llr) if has_zeros else llr
    return (
        (llr.view(np.uint32) ^ np.left_shift(sent, 31, dtype=np.uint32)).view(np.float32)
        if sent.any()
        else llr
    )


@dataclass(frozen=True)
class Channel(ABC):
    name: ClassVar[str]
    bits_per_symbol: ClassVar[int] = 1
    has_independent_bits: ClassVar[bool] = True  # so that the best fit to the LLRs is the likeliest word
    normals_per_bit: ClassVar[int] = 1
    is_foreign: ClassVar[bool] = False  # whether it is the user's own

    n: int
    sigma: float  # of the noise on a symbol of +-1
    key: int  # chooses the noise
    quantizer: Quantizer | None = field(default=None, kw_only=True)

    @classmethod
    def at(cls, code: Code, ebn0_db: float, seed: int, *, purpose: str = "count") -> Self:
        """Each `purpose` has noise of its own, so that a pilot never meets the frames that are counted."""
        return cls(code.n, noise_sigma(code.rate, ebn0_db), noise_key(code, ebn0_db, seed, purpose))

    @abstractmethod
    def draw(self, code: Code, indices: Indices, threads: int | None = 1) -> Frames:
        """The frames with these numbers. Frame i depends on nothing but the channel, the code and i."""

    def with_noise(
        self, code: Code, indices: Indices, messages: Bits, sent: Bits, normals: Normals
    ) -> Frames:
        """For splitting. `normals` are standard, with shape (frames, normals_per_bit, n).

        A positive one points away from 0, so the same noise suits any sent word.
        """
        frames = self._with_noise(Frames(code, self, indices, messages, sent, normals[:, 0]), normals)
        return frames._replace(llr=self.quantizer.apply(frames.llr)) if self.quantizer else frames

    def _with_noise(self, blank: Frames, normals: Normals) -> Frames:
        return blank._replace(llr=as_if_zero_sent(self.llr_of_zeros(normals), blank.sent, False))

    def llr_of_zeros(self, normals: Normals) -> NDArray[np.float32]:
        raise NotImplementedError

    def slowest_fall(self, chance: float, sigma: float) -> float:
        """What is left here of the errors beyond a plane, if they have this chance at a larger sigma."""
        return math.erfc(-NormalDist().inv_cdf(min(chance, 0.5)) * sigma / self.sigma / math.sqrt(2)) / 2

    def check(self, code: Code) -> None:  # noqa: B027
        """Raises InputError if it cannot make the frames."""

    @property
    def has_ties(self) -> bool:
        """Whether two codewords are often equally likely."""
        return self.quantizer is not None

    @property
    def description(self) -> str:
        return describe_channel(self.name, self.quantizer)

    def true_llrs(self, llr: NDArray[np.float32]) -> NDArray[np.float32]:
        """A quantiser's levels are not their own LLRs, least of all the one that it clips at."""
        return self.quantizer.relabelled(llr, self.llr_between) if self.quantizer else llr

    def llr_between(self, low: Reals, high: Reals) -> Reals:
        """The LLR of a bit of which it is known only that its LLR lies between these, both above 0."""
        raise NotImplementedError

    def log_odds(self, frames: Frames, words: Bits, leads: Reals) -> Reals:
        """ln of each word's likelihood over the sent word's. Its lead is its soft weight less that word's."""
        return -leads

    def expected_left_weight(self, left: int) -> float:
        """The mean soft weight of the errors among the `left` least reliable bits: the SAI threshold."""
        raise InputError(f"the sai rule has no threshold for {self.description}; choose another rule")


class ChannelKind(Protocol):
    """A channel before its point is chosen, such as a subclass of `Channel`."""

    @property
    def name(self) -> str: ...

    @property
    def bits_per_symbol(self) -> int: ...

    def at(self, code: Code, ebn0_db: float, seed: int, *, purpose: str = "count") -> Channel: ...
