"""Any back end, with a code's repeated positions decoded as one.

Adding the LLRs of a bit's copies changes every codeword's soft weight by the same amount, so ML's decision
stays. The sums are more reliable than their terms, and the code is shorter. They are taken on the host,
which gives every back end the same ones.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.gf2 import Bits
from ..codes.repeats import repeats_of
from .arrays import to_float32, to_host
from .auto import AutoBackend
from .devices import on_device
from .problem import Problem
from .protocol import Backend, Decisions
from .settings import Settings

# Infinite LLRs of both signs then cancel, where they would make a NaN.
LARGEST = np.finfo(np.float32).max


def open_merging(problem: Problem, open_backend: Callable[[Problem], Backend]) -> Backend:
    """A back end that merges the repeats, if the problem asks for that."""
    return Merging(problem, open_backend) if problem.merges_repeats else open_backend(problem)


class Merging:
    def __init__(self, problem: Problem, open_backend: Callable[[Problem], Backend]) -> None:
        self.repeats = repeats = repeats_of(problem.code)
        self.problem, self._sources = problem, repeats.sources
        self.inner = open_backend(replace(problem, code=repeats.merged, merges_repeats=False))
        # Layer j has the positions that are the j-th copy of their bit, and their places in the merged code.
        copies = np.tril(self._sources[:, None] == self._sources, -1).sum(axis=1)
        layers = [np.flatnonzero(copies == copy) for copy in range(copies.max() + 1)]
        self._layers = [(positions, self._sources[positions]) for positions in layers]

    @property
    def name(self) -> str:
        return self.inner.name

    @property
    def hardware(self) -> str:
        return self.inner.hardware

    @property
    def frames_at_once(self) -> int:
        return self.inner.frames_at_once

    def decode(self, llr: Any, settings: Settings) -> Decisions:
        sums, shared_weights = self.merged(to_host(llr))
        inner, is_on_gpu = self.inner, not isinstance(llr, np.ndarray)
        decode = inner.decode_on_gpu if is_on_gpu and isinstance(inner, AutoBackend) else inner.decode
        found = decode(sums, settings)
        with np.errstate(over="ignore"):
            weights = (found.soft_weights + shared_weights).astype(found.soft_weights.dtype)
        found = found._replace(
            codewords=found.codewords.take(self._sources, axis=1),
            soft_weights=weights,
            bit_llrs=None if found.bit_llrs is None else found.bit_llrs.take(self._sources, axis=1),
        )
        return _beside(llr, found) if is_on_gpu and self.name == "cuda" else found

    def candidates(self, llr: NDArray[Any], size: int) -> Bits:
        return self.inner.candidates(self.merged(llr)[0], size).take(self._sources, axis=-1)

    def merged(self, llr: NDArray[Any]) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
        """The sums; and the weight that every codeword has, where a bit's copies disagree."""
        by_position = np.ascontiguousarray(np.clip(to_float32(llr), -LARGEST, LARGEST).T)
        for_zero, for_one = np.zeros((2, self.inner.problem.code.n, len(llr)))
        for positions, places in self._layers:
            copies = by_position[positions]
            for_zero[places] += np.maximum(copies, 0)
            for_one[places] -= np.minimum(copies, 0)
        shared = np.ascontiguousarray(np.minimum(for_zero, for_one).T).sum(axis=1)
        return to_float32((for_zero - for_one).T), shared


def _beside(llr: Any, found: Decisions) -> Decisions:
    """The decisions, on the GPU that has the LLRs."""
    import cupy

    with on_device(cupy, llr.device.id) as device:
        copies = found.map(cupy.asarray)
        device.synchronize()
    return copies
