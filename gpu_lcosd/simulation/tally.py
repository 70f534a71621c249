"""A point's running counts, and the exact frame at which it ends.

Frames are added in order, and floats one frame at a time. The counts after any frame are then the
same however the frames were cut into batches, and wherever those ran.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..backends.protocol import Counter, Counters
from .experiment import Experiment


class WeightSums(NamedTuple):
    """Importance sampling: sums of the frames' weights."""

    errors: float = 0.0
    squared_errors: float = 0.0
    bit_errors: float = 0.0
    ml_errors: float = 0.0
    list_misses: float = 0.0
    largest: float = 0.0  # not a sum: the heaviest frame error

    @property
    def effective_errors(self) -> float:
        return self.errors * self.errors / self.squared_errors if self.squared_errors else 0.0


NO_WEIGHTS = WeightSums()


@dataclass(frozen=True)
class Batch:
    first: int
    frames: int
    group_bits: int
    counters: Counters  # a row for each 2^group_bits frames
    ranks: NDArray[np.int64] | None  # for each frame, up to max_list
    backend: str
    seconds: float


@dataclass(frozen=True)
class Tally:
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    ml_errors: int = 0
    searches: int = 0
    list_misses: int = 0
    rank_sum: int = 0  # over the frames whose list holds the sent word
    weights: WeightSums = NO_WEIGHTS
    seconds: float = 0.0
    backends: frozenset[str] = frozenset()

    def errors(self, experiment: Experiment) -> float:
        """What the limit on errors counts."""
        return self.weights.effective_errors if experiment.rho else self.frame_errors

    def add(self, experiment: Experiment, batch: Batch, error_limit: int | None) -> "Tally":
        """Adds the batch up to the frame that reaches the limit.

        If that frame lies within a group of several, this stops before the group, which the caller
        must run again in smaller ones.
        """
        counters = batch.counters
        missed = (
            np.zeros(len(counters), bool)
            if batch.ranks is None
            else batch.ranks >= experiment.problem.max_list
        )
        if experiment.rho:
            history = self._weight_history(experiment, counters, missed)
            progress = history[1:, 0] * history[1:, 0] / np.where(history[1:, 1] > 0, history[1:, 1], np.inf)
        else:
            progress = self.frame_errors + np.cumsum(counters[:, Counter.FRAME_ERRORS], dtype=np.float64)
        rows = len(counters)
        if error_limit is not None and (reached := progress >= error_limit).any():
            rows = int(reached.argmax()) + (batch.group_bits == 0)
        sums = counters[:rows].sum(axis=0).tolist()
        return replace(
            self,
            frames=self.frames + min(rows << batch.group_bits, batch.frames),
            frame_errors=self.frame_errors + sums[Counter.FRAME_ERRORS],
            bit_errors=self.bit_errors + sums[Counter.BIT_ERRORS],
            ml_errors=self.ml_errors + sums[Counter.ML_ERRORS],
            searches=self.searches + sums[Counter.SEARCHES],
            list_misses=self.list_misses + int(missed[:rows].sum()),
            rank_sum=self.rank_sum
            + (0 if batch.ranks is None else int((batch.ranks * ~missed)[:rows].sum())),
            weights=WeightSums(*history[rows].tolist()) if experiment.rho else self.weights,
            backends=self.backends | {batch.backend},
        )

    def _weight_history(
        self, experiment: Experiment, counters: Counters, missed: NDArray[np.bool_]
    ) -> NDArray[np.float64]:
        """Row i is `weights` after i more frames."""
        weight = experiment.channel.weights(counters[:, Counter.TILT_SUM])
        failed = weight * counters[:, Counter.FRAME_ERRORS]
        bits, sure = weight * counters[:, Counter.BIT_ERRORS], weight * counters[:, Counter.ML_ERRORS]
        terms = np.vstack(
            [self.weights, np.column_stack([failed, failed * failed, bits, sure, weight * missed, failed])]
        )
        return np.column_stack([np.cumsum(terms[:, :-1], axis=0), np.maximum.accumulate(terms[:, -1])])
