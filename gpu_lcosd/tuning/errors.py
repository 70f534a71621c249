"""What a setting adds to the errors of ML decoding, on the weighted frames."""

import math

import numpy as np
from numpy.typing import NDArray

from ..clock import now
from .frames import WeightedFrames
from .machine import Machine
from .options import Setting

FIRST_BATCH, BATCH_SECONDS = 64, 0.1
# No one frame may fail a setting by itself, since its importance weight may be a fluke.
LARGEST_SHARE = 0.25


class OutOfTime(Exception):
    pass


class AddedErrors:
    """An error counts as added unless the stand-in for ML finds a codeword likelier than the sent one.

    A setting's FER is then at most the stand-in's `ml_fer` plus this, however good the stand-in is.
    """

    def __init__(self, machine: Machine, frames: WeightedFrames, stand_in: Setting) -> None:
        self._machine, self._frames, self._stand_in = machine, frames, stand_in
        self._judged, self._is_ml_error = np.zeros((2, len(frames.weights)), np.bool_)
        # For each delta and list: the most retries that each frame failed with, and the fewest that mend it.
        self._known: dict[tuple[int, int], tuple[NDArray[np.float64], NDArray[np.float64]]] = {}

    def rate(self, setting: Setting, limit: float, deadline: float) -> float:
        """Stops as soon as it is over the limit."""
        frames = self._frames
        failed_with, mended_by = self._known_of(setting)
        weights = np.minimum(frames.weights, LARGEST_SHARE * limit)
        total = float(weights[(failed_with >= setting.retries) & ~self._is_ml_error].sum())
        waiting = np.flatnonzero(
            (failed_with < setting.retries) & (setting.retries < mended_by) & ~self._is_ml_error
        )
        size = FIRST_BATCH
        while len(waiting) and total <= limit:
            if (start := now()) > deadline:
                raise OutOfTime
            batch, waiting = waiting[:size], waiting[size:]
            failed = self._machine.decode(setting, frames.llr[batch]).codewords.any(axis=1)
            failed_with[batch[failed]] = mended_by[batch[~failed]] = setting.retries
            total += float(weights[self._beyond_ml(batch[failed])].sum())
            size = 2 * size if now() - start < BATCH_SECONDS else max(size // 2, FIRST_BATCH)
        return total

    def _known_of(self, setting: Setting) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        unknown = np.full(len(self._frames.weights), math.inf)
        failed_with, mended_by = self._known.setdefault(
            (setting.delta, setting.max_list), (-unknown, unknown)
        )
        # What a shorter list decodes with no retries, a longer one does too, unless it is an ML error.
        for (delta, max_list), (_, by_other) in self._known.items():
            if delta == setting.delta and max_list < setting.max_list:
                mended_by[(by_other == 0) & (failed_with < 0)] = 0
        return failed_with, mended_by

    def _beyond_ml(self, failed: NDArray[np.intp]) -> NDArray[np.intp]:
        new = failed[~self._judged[failed]]
        llr = self._frames.llr[new]
        self._is_ml_error[new] = (llr * self._machine.decode(self._stand_in, llr).codewords).sum(axis=1) < 0
        self._judged[new] = True
        return failed[~self._is_ml_error[failed]]
