"""Finding the decoder that is near ML at a point: ever stronger ones are tried on uncounted frames.

Counts alone decide whether one is good enough. The clock can only end the climb early.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._util.clock import OutOfTime, Stopwatch
from ..batch import Batch, Source
from ..experiment import Experiment
from ..limits import Limits, PointLimits
from ..sampling import Sampler, Sampling
from ..workers.local import Workers
from ..workers.pace import Pace, uncounted

# No run counts so far, and the importance sampler's frames repeat only from 2^51.
FIRST_TRIAL_FRAME = 2**50
# A trial's effective errors, with equal and with unequal importance weights, and in a short run.
TRIAL_ERRORS, WEIGHTED_TRIAL_ERRORS, LEAST_TRIAL_ERRORS = 100, 300, 30
# So many of them may be no ML errors. The count that follows then seldom has over a tenth.
TOLERATED_SHARE = 0.035
# Below this share of ML errors, the next decoder would not do either.
HOPELESS_SHARE = 1 / 3
# A decoder whose trial met fewer errors before the time was up is too slow to count with.
FEWEST_ERRORS = 5


class Rung(NamedTuple):
    experiment: Experiment
    sampler: Sampler
    source: Source


@dataclass
class Trial:
    """Sums over the errors so far, of their importance weights."""

    errors: float = 0.0
    squares: float = 0.0
    ml_errors: float = 0.0

    @property
    def effective_errors(self) -> float:
        return self.errors / self.squares * self.errors if self.squares else 0.0

    @property
    def ml_share(self) -> float:
        return self.ml_errors / self.errors if self.errors else 1.0

    def passes(self, batches: Iterable[Batch], wanted: int) -> bool:
        """It ends at the very frame that decides, so the size of the batches changes nothing."""
        for weight, is_ml_error in _errors_in(batches):
            self.errors += weight
            self.squares += weight * weight
            self.ml_errors += weight * is_ml_error
            if (1 - self.ml_share) * self.effective_errors > TOLERATED_SHARE * wanted:
                return False
            if self.effective_errors >= wanted:
                break
        return self.ml_share >= 1 - TOLERATED_SHARE


def _errors_in(batches: Iterable[Batch]) -> Iterator[tuple[float, bool]]:
    for batch in batches:
        counts, weights = batch.outcomes.counts, batch.outcomes.weights
        for frame in np.flatnonzero(counts["frame_errors"]):
            yield 1.0 if weights is None else float(weights[frame]), bool(counts["ml_errors"][frame])


@dataclass
class Climb:
    sampling: Sampling
    limits: Limits
    workers: Workers
    show: Callable[[Experiment, Sampler], None]  # is told of each trial as it begins

    def set_up(self, experiment: Experiment, sampler: Sampler | None = None) -> Rung:
        sampler = sampler or self.sampling.for_point(experiment, self.workers)
        self.show(experiment, sampler)
        return Rung(experiment, sampler, sampler.source(experiment, self.workers))

    def run(self, first: Rung, stronger: Sequence[Experiment], watch: Stopwatch) -> Rung:
        """The first rung that passes its trial, or the last that there is time for."""
        tried = chosen = first
        trial = Trial()
        try:
            with watch.enforced():
                while stronger and not self._passes(tried, trial):
                    step = 2 if trial.ml_share < HOPELESS_SHARE and len(stronger) > 1 else 1
                    chosen, trial = tried, Trial()
                    # Errors that were too rare for plain frames only get rarer.
                    tried = self.set_up(stronger[step - 1], tried.sampler if tried.sampler.weighted else None)
                    stronger = stronger[step:]
                # The last rung cannot fail, but it must show that it is quick enough.
                if not stronger and tried is not first:
                    self._passes(tried, trial, FEWEST_ERRORS)
        except OutOfTime:
            return tried if trial.effective_errors >= FEWEST_ERRORS else chosen
        return tried

    def _passes(self, rung: Rung, trial: Trial, wanted: int | None = None) -> bool:
        limits, pace = self.limits.for_sampler(rung.sampler), Pace(rung.experiment, self.workers)
        with closing(uncounted(rung.source, limits.frames, self.workers, pace, FIRST_TRIAL_FRAME)) as batches:
            return trial.passes(batches, wanted or _trial_errors(rung.sampler, limits))


def _trial_errors(sampler: Sampler, limits: PointLimits) -> int:
    most = WEIGHTED_TRIAL_ERRORS if sampler.weighted else TRIAL_ERRORS
    return min(most, max(limits.errors or most, LEAST_TRIAL_ERRORS))
