"""What the simulator knows of a decoder."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..backends.choice import Device
from ..backends.problem import Problem
from ..channels import Channel, Frames, KernelChannel
from ..codes import Code
from ..codes.gf2 import Bits

# By counter, a number for each frame or each group of frames.
Counts = dict[str, NDArray[np.int64]]
# The scorer counts these for any decoder.
ERROR_COUNTERS = ("frame_errors", "bit_errors", "squared_bit_errors", "code_bit_errors", "ml_errors")


class Mirrored(NamedTuple):
    """From the search that stands for ML. Its words are the rivals, and its messages have the wrong bits."""

    scores: NDArray[np.float64]
    is_image: NDArray[np.bool_]  # whether the score is for the frame in which the rival is sent


@dataclass(frozen=True)
class Answer:
    """What a decoder says of some frames. It has a row for each, and words, messages or both."""

    words: Bits | None = None
    messages: Bits | None = None  # a decoder that gives these vouches that its words are their codewords
    erased: NDArray[np.bool_] | None = None  # the frames that it would rather not decide
    counts: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # its own, such as its searches
    mirrored: Mirrored | None = None


class SearchSpace(NamedTuple):
    """What the importance sampler needs to know of a decoder, to find the frames on which it fails."""

    problem: Problem  # its basis, and the patterns that it tries there
    tries: int
    stops_early: bool  # whether a search can end before a lighter candidate of its list


class OpenDecoder(ABC):
    """A decoder at work on a device."""

    @property
    def backend(self) -> str:
        """For the results' column of that name."""
        return "python"

    @property
    def frames_at_once(self) -> int:
        return 1

    @property
    def has_lost_its_gpu(self) -> bool:
        return False

    def warm_up(self, channel: Channel) -> None:  # noqa: B027
        """Does on this thread, and off its clock, what the first frames would wait for."""

    def limited_to(self, tries: int, finds_bits: bool = True) -> "OpenDecoder":
        """With this budget for a frame from now on, if it `is_mirror`. Scores alone need no wrong bits."""
        return self

    @abstractmethod
    def decode(self, frames: Frames) -> Answer:
        """From `frames.llr`. Only a genie, such as the ideal stopping rule, may look at what was sent."""

    def run_fused(self, channel: KernelChannel, first: int, frames: int, group_bits: int) -> Counts:
        """The fast path of one that `is_fused`: it draws, decodes and scores at once, with the same counts.

        Each row sums 2^group_bits frames.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class DecoderSpec(ABC):
    """The description of a decoder for one code. It travels to a cluster's workers, so it must pickle."""

    code: Code
    name: str = field(kw_only=True)
    stands_for_ml: bool = field(default=False, kw_only=True)

    # A user's own may change under its name, expect the other sign of LLR, or be slow at any size of batch.
    is_foreign: ClassVar[bool] = False
    is_mirror: ClassVar[bool] = False

    @abstractmethod
    def open(self, device: Device) -> OpenDecoder: ...

    @property
    def parameters(self) -> dict[str, Any]:
        """The numbers and words that decide its output, for the results' open column `parameters`."""
        return {}

    def columns(self) -> dict[str, Any]:
        """The decoder's settings that have a column of their own in the results."""
        return {}

    @property
    def key(self) -> Hashable:
        """Equal for two copies that decode alike, so that a worker opens only one."""
        return self.code.encoder_fingerprint, self.name, repr(self.parameters), repr(self.columns())

    @property
    def counters(self) -> tuple[str, ...]:
        """The counters that it is known to have, besides the scorer's errors."""
        return ()

    @property
    def is_fused(self) -> bool:
        return False

    @property
    def has_slow_frames(self) -> bool:
        """Whether a few of its frames can take a hundredth of a second, while most are far quicker."""
        return False

    def for_channel(self, channel: Channel) -> "DecoderSpec":
        """The one that runs in its place on this channel."""
        return self

    def waits_for_a_gpu(self, device: Device) -> bool:
        """Whether it must compile before its first frame there."""
        return False

    def check(self, channel: Channel) -> None:  # noqa: B027
        """Raises InputError if it cannot run on this channel."""

    def search_space(self, channel: Channel) -> SearchSpace | None:
        """A decoder that gives None gets plain sampling."""
        return None
