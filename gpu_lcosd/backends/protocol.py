"""What the decoder and the simulator ask of a back end."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ..channels import KernelChannel
from ..codes import Code
from ..codes.gf2 import Bits
from .problem import Problem
from .settings import Output, Settings

Counters = NDArray[np.int64]


class Counter(IntEnum):
    """`Counter` in kernels/shape/job.hpp. In lower case, the names are the scorer's."""

    FRAME_ERRORS = 0
    BIT_ERRORS = 1
    ML_ERRORS = 2
    SEARCHES = 3
    ERASURES = 4
    UNDETECTED_ERRORS = 5
    UNRESOLVED_FRAMES = 6
    SQUARED_BIT_ERRORS = 7
    CODE_BIT_ERRORS = 8


class Decisions(NamedTuple):
    """NumPy arrays, or CuPy arrays if the LLRs were on a GPU.

    With `Settings.mirrors` the first five are those of kernels/tries/mirror.hpp: the rivals, the wrong
    message bits, the leads, the searches, and whether each frame is resolved.
    """

    codewords: Any
    messages: Any
    soft_weights: Any
    searches: Any
    proven_ml: Any
    error_probability: Any = None  # these two only as `Settings.output` asks
    bit_llrs: Any = None

    @classmethod
    def empty(
        cls, code: Code, frames: int, allocate: Any = np.empty, output: Output = Output.DECISION
    ) -> "Decisions":
        return cls(
            allocate((frames, code.n), np.uint8),
            allocate((frames, code.k), np.uint8),
            allocate(frames, np.float32),
            allocate(frames, np.int32),
            allocate(frames, np.bool_),
            allocate(frames, np.float32) if output else None,
            allocate((frames, code.n), np.float32) if output == Output.BIT_LLRS else None,
        )

    @property
    def arrays(self) -> list[Any]:
        return [part for part in self if part is not None]

    def map(self, change: Callable[[Any], Any]) -> "Decisions":
        return Decisions._make([part if part is None else change(part) for part in self])

    def rows(self, rows: slice) -> "Decisions":
        return self.map(lambda part: part[rows])

    def equals(self, other: "Decisions") -> bool:
        return all(np.array_equal(ours, theirs) for ours, theirs in zip(self, other, strict=True))


class NanFound(Exception):
    """Carries the index of the first frame with a NaN, for the caller to put in its own terms."""

    def __init__(self, frame: int) -> None:
        super().__init__(frame)
        self.frame = frame


def refuse_nan(llr: NDArray[Any]) -> None:
    """For LLRs of shape (frames, n) that do not pass through the kernels' own check."""
    if (has_nan := np.isnan(llr).any(axis=1)).any():
        raise NanFound(int(has_nan.argmax()))


def counters_shape(frames: int, group_bits: int) -> tuple[int, int]:
    return ((frames - 1) >> group_bits) + 1, len(Counter)


class Backend(Protocol):
    @property
    def problem(self) -> Problem: ...

    @property
    def name(self) -> str: ...

    @property
    def hardware(self) -> str: ...

    @property
    def frames_at_once(self) -> int:
        """The number of frames that it decodes side by side."""

    def decode(self, llr: Any, settings: Settings) -> Decisions:
        """Decode real LLRs of shape (frames, n)."""

    def candidates(self, llr: NDArray[Any], size: int) -> Bits:
        """The first `size` codewords of each frame's list, which has at least so many."""


@runtime_checkable
class FusedBackend(Backend, Protocol):
    """The kernels, which can also draw, decode and score a frame in one pass."""

    def simulate(
        self, channel: KernelChannel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        """Run the channel's frames from `first` on. Each row sums 2^group_bits of them."""
