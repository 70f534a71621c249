"""A user's own channel: `channel(codewords, ebn0_db, rng)` returns the LLRs."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.errors import InputError, notify
from .._util.tensors import on_host
from .._util.user_code import UserFunction
from ..codes import Code
from ..codes.gf2 import Bits
from ..codes.offsets import turned
from .channel import Frames, describe_channel, noise_key
from .on_host import HostChannel
from .snr import noise_sigma

ChannelFunction = Callable[[NDArray[np.int8], float, np.random.Generator], Any]
# The function always gets a whole block, with the block's own generator. So its noise is the same however the
# frames are cut into batches.
BLOCK = 1024


@dataclass(frozen=True)
class FunctionChannel(HostChannel):
    function: UserFunction
    ebn0_db: float

    is_foreign = True
    piece_values = sys.maxsize  # the function runs on the caller's thread

    @property
    def description(self) -> str:
        return describe_channel(self.function.name, self.quantizer)

    @property
    def has_ties(self) -> bool:
        """It may give hard decisions. Where it has no ties, allowing for them changes no count."""
        return True

    def receive(self, blank: Frames) -> NDArray[Any]:
        llr, (blocks, rows) = np.empty(blank.sent.shape), np.divmod(blank.indices, BLOCK)
        for block in np.unique(blocks).tolist():
            wanted = blocks == block
            llr[wanted] = self._block(blank.code, block)[1][rows[wanted]]
        return turned(llr, blank.code.offset)

    def check(self, code: Code) -> None:
        (sent, llr), (_, again) = self._block(code, 0), self._block(code, 0)
        if not np.array_equal(llr, again):
            raise InputError(
                f"{self.function} gave other LLRs for the same frames; take all its randomness from its"
                " argument rng, and seed any other library from that"
            )
        agreement = np.sign(llr) * (1 - 2.0 * sent)
        # A channel of hard decisions can leave a whole block clean, whatever it draws.
        other = np.random.default_rng([self.key, 0, 1])
        before, has_noise = other.bit_generator.state, agreement.min() <= 0
        if np.array_equal(llr, self._call(sent, other)) and (
            has_noise or other.bit_generator.state == before
        ):
            raise InputError(
                f"{self.function} gave the same LLRs for two different generators, so its noise would repeat;"
                " take all its randomness from its argument rng, and make no generator with a seed of its own"
            )
        if agreement.sum() < -6 * np.sqrt(np.count_nonzero(agreement)):
            notify(
                f"{self.function} seems to give LLRs of the opposite sign; here a positive LLR means bit 0"
            )

    def _block(self, code: Code, block: int) -> tuple[Bits, NDArray[Any]]:
        sent = self.blank(code, block * BLOCK + np.arange(BLOCK)).sent ^ code.offset
        return sent, self._call(sent, np.random.default_rng([self.key, block]))

    def _call(self, sent: Bits, rng: np.random.Generator) -> NDArray[Any]:
        # In int8, `1 - 2 * codewords` is what it seems.
        returned = self.function(sent.astype(np.int8), self.ebn0_db, rng)
        llr = on_host(returned, f"the result of {self.function}")
        if llr.shape != sent.shape:
            raise InputError(
                f"{self.function} must return LLRs of the codewords' shape {sent.shape}, got {llr.shape}"
            )
        if llr.dtype.kind not in "fi":
            hint = "; for hard bits b, return 1 - 2.0 * b" * (llr.dtype.kind in "bu")
            raise InputError(f"{self.function} must return real, signed LLRs, got dtype {llr.dtype}{hint}")
        if np.isnan(llr).any():
            raise InputError(f"{self.function} returned a NaN; an erased bit has the LLR 0")
        return llr


@dataclass(frozen=True)
class FunctionKind:
    function: UserFunction
    bits_per_symbol: int = 1

    @property
    def name(self) -> str:
        return self.function.name

    def at(self, code: Code, ebn0_db: float, seed: int, *, purpose: str = "count") -> FunctionChannel:
        key = noise_key(code, ebn0_db, seed, purpose)
        return FunctionChannel(code.n, noise_sigma(code.rate, ebn0_db), key, self.function, ebn0_db)
