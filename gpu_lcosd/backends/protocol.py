"""What the decoder and the simulator ask of a back end."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..channel import Channel
from ..codes import Code

Counters = NDArray[np.int64]


# These three follow kernels/job.hpp.
class Rule(IntEnum):
    DAI = 0
    THRESHOLD = 1
    IDEAL = 2
    NONE = 3
    RANK = 4  # decodes nothing: counts the candidates before the sent word, up to max_list


class Stage(IntEnum):
    CHANNEL = 0
    SORT = 1
    ELIMINATE = 2
    WEIGH = 3
    SEARCH = 4


class Counter(IntEnum):
    FRAME_ERRORS = 0
    BIT_ERRORS = 1
    ML_ERRORS = 2
    SEARCHES = 3
    TILT_SUM = 4


class Settings(NamedTuple):
    rule: Rule
    threshold: float = 0.0
    last_stage: Stage = Stage.SEARCH


@dataclass(frozen=True)
class Problem:
    code: Code
    delta: int
    max_list: int


class Decisions(NamedTuple):
    """NumPy arrays, or CuPy arrays if the LLRs were on a GPU."""

    codewords: Any
    messages: Any
    soft_weights: Any
    searches: Any
    proven_ml: Any

    @classmethod
    def empty(cls, code: Code, frames: int, allocate: Any = np.empty) -> "Decisions":
        return cls(
            allocate((frames, code.n), np.uint8),
            allocate((frames, code.k), np.uint8),
            allocate(frames, np.float32),
            allocate(frames, np.int32),
            allocate(frames, np.bool_),
        )

    def equals(self, other: "Decisions") -> bool:
        return all(np.array_equal(ours, theirs) for ours, theirs in zip(self, other, strict=True))


class NanFound(Exception):
    """Carries the index of the first frame with a NaN, for the caller to put in its own terms."""

    def __init__(self, frame: int) -> None:
        super().__init__(frame)
        self.frame = frame


def counters_shape(frames: int, group_bits: int) -> tuple[int, int]:
    return ((frames - 1) >> group_bits) + 1, len(Counter)


class Backend(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def hardware(self) -> str: ...

    def decode(self, llr: Any, settings: Settings) -> Decisions:
        """Decode real LLRs of shape (frames, n)."""

    def simulate(
        self, channel: Channel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        """Run the channel's frames from `first` on. Each row sums 2^group_bits of them."""
