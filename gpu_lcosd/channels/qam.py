"""Square QAM over AWGN, Gray-mapped as in 5G NR (3GPP TS 38.211, section 5.1), with exact LLRs.

A symbol's even bits choose its real part, and its odd bits its imaginary part. Each part is a PAM symbol with
noise of its own, so a bit's LLR needs only that part.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..codes.gf2 import Bits
from ..codes.offsets import turned
from .channel import Frames, Normals, Reals
from .on_host import HostChannel
from .uniforms import Uniforms

# Below this, a level's likelihood would underflow, and the sums take the slower way, in logarithms.
LEAST_SCORE = -700


class Qam(HostChannel):
    has_independent_bits = False

    @property
    def _depth(self) -> int:
        """The bits of one part."""
        return self.bits_per_symbol // 2

    @cached_property
    def _labels(self) -> NDArray[np.int64]:
        """Row j has the bits of level j."""
        return np.arange(1 << self._depth)[:, None] >> np.arange(self._depth) & 1

    @cached_property
    def _levels(self) -> Reals:
        """With an energy of 1 for each bit, as BPSK has, so that `sigma` is the same."""
        signs, levels = 1.0 - 2 * self._labels.T, np.zeros(len(self._labels))
        for place, sign in enumerate(signs[::-1]):
            levels = sign * (2**place - levels)
        return levels * np.sqrt(self._depth / np.mean(levels**2))

    @cached_property
    def _places(self) -> NDArray[np.intp]:
        """For each place in a part's label, where the parts have that bit."""
        bits = np.arange(self.n + -self.n % self.bits_per_symbol)
        return bits.reshape(-1, self._depth, 2).swapaxes(0, 1).reshape(self._depth, -1)

    def _parts(self, words: Bits, frames: Frames) -> Reals:
        # The last symbol is filled up with random bits, which the receiver does not know.
        filling = Uniforms(self.key, frames.indices).columns(0, -self.n % self.bits_per_symbol) < 0.5
        bits = np.hstack([words ^ frames.code.offset, filling])
        labels = sum(bits.take(at, axis=1) << place for place, at in enumerate(self._places))
        return self._levels.take(np.asarray(labels))

    def _noise(self, normals: NDArray[np.floating]) -> Reals:
        # Only a code of one bit has fewer bits than parts, and it leaves the second part unused.
        return normals.take(np.arange(self._places.shape[1]) % self.n, axis=1).astype(np.float64)

    def receive(self, blank: Frames) -> Reals:
        llr = np.hstack(self._demap(self._parts(blank.sent, blank) + self.sigma * self._noise(blank.llr)))
        return turned(llr.take(np.argsort(self._places.ravel())[: self.n], axis=1), blank.code.offset)

    def _with_noise(self, blank: Frames, normals: Normals) -> Frames:
        signs = np.sign(self._parts(blank.sent, blank)[:, : self.n]).astype(np.float32)
        noise = np.pad(signs, ((0, 0), (0, self.n - signs.shape[1]))) * normals[:, 0]
        return blank._replace(llr=self.receive(blank._replace(llr=noise)).astype(np.float32), noise=noise)

    def true_llrs(self, llr: NDArray[np.float32]) -> NDArray[np.float32]:
        """ML is here the best fit to the LLRs as they are."""
        return llr

    def log_odds(self, frames: Frames, words: Bits, leads: Reals) -> Reals:
        """A symbol's bits share their noise, so the LLRs do not tell. A heavier word can be the likelier."""
        assert frames.noise is not None
        noise = self._noise(frames.noise)
        shift = (self._parts(frames.sent, frames) - self._parts(words, frames)) / self.sigma
        return -(shift * (noise + shift / 2)).sum(axis=1)

    def _demap(self, received: Reals) -> list[Reals]:
        """For each place in a part's label, its LLRs."""
        levels = self._levels[:, None, None] / self.sigma
        scores = levels * (received / self.sigma) - levels**2 / 2
        scores -= scores.max(axis=0)
        halves = [(np.flatnonzero(bit == 0), np.flatnonzero(bit == 1)) for bit in self._labels.T]
        if scores.min() < LEAST_SCORE:
            return [
                np.logaddexp.reduce(scores[zero]) - np.logaddexp.reduce(scores[one]) for zero, one in halves
            ]
        masses = np.exp(scores, out=scores)
        return [np.log(masses[zero].sum(axis=0) / masses[one].sum(axis=0)) for zero, one in halves]


class Qam16(Qam):
    name = "qam16"
    bits_per_symbol = 4


class Qam64(Qam):
    name = "qam64"
    bits_per_symbol = 6
