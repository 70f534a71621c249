"""A range of frames on its way to a worker, and what comes back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..backends.protocol import Backend, Counters
from .experiment import Experiment


class Evidence(NamedTuple):
    """For a pilot: the frames that are errors, or could well have been."""

    log_ratios: NDArray[np.float64]  # ln(q / p), with a row for each part of a mixture
    counts: NDArray[np.bool_]  # whether it is an error that counts
    is_miss: NDArray[np.bool_]  # whether ranks show that its list missed the sent word
    miss_chance: NDArray[np.float64]  # as the model of random local checks has it


class Outcomes(NamedTuple):
    counters: Counters  # a row for each group of frames
    ranks: NDArray[np.int64] | None = None  # for each frame, up to max_list
    weights: NDArray[np.float64] | None = None  # each frame's importance weight
    # Further terms for `WeightSums`, by field: one for each frame, or one for all.
    terms: Mapping[str, NDArray[np.float64] | float] | None = None
    evidence: Evidence | None = None


class Source(Protocol):
    """A sampler's numbered frames for one point. Frame i depends on nothing but the source and i.

    It travels to a cluster's workers, so it must pickle.
    """

    @property
    def experiment(self) -> Experiment: ...

    def run(self, backend: Backend, first: int, frames: int, group_bits: int) -> Outcomes:
        """Decode the frames from `first` on. A group holds 2^group_bits of them."""

    def llr(self, indices: NDArray[np.intp]) -> NDArray[np.float32]:
        """Those frames again, with shape (len(indices), n)."""


@dataclass(frozen=True)
class Task:
    source: Source
    first: int
    frames: int
    group_bits: int = 0


@dataclass(frozen=True)
class Batch:
    first: int
    frames: int
    group_bits: int
    outcomes: Outcomes
    backend: str
    seconds: float
    frames_at_once: int = 1  # as the back end has it
