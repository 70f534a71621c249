"""For each point, plain sampling if errors are common, and otherwise importance sampling or splitting."""

from contextlib import closing

import numpy as np

from ..experiment import Experiment
from ..splitting.sampler import Splitting
from ..workers.local import Workers
from ..workers.pace import Pace, uncounted
from .importance import Importance
from .plain import ChannelFrames, Plain
from .sampler import Sampler

# Errors count as common if so many frames have so many. Easy points stop after the first few frames.
FOR_IMPORTANCE = 20_000, 10
# Splitting is dearer and less sure, and the fused kernel's plain frames are far cheaper than any others.
FOR_SPLITTING, FUSED_FOR_SPLITTING = (100_000, 3), (1_000_000, 3)


class Auto:
    def __init__(self) -> None:
        self._importance, self._splitting = Importance(), Splitting()

    def check(self, experiment: Experiment) -> None:
        """Plain sampling takes any point."""

    def candidates(self) -> list[Sampler]:
        return [self._importance, self._splitting, Plain()]

    def for_point(self, experiment: Experiment, workers: Workers) -> Sampler:
        if not self._importance.obstacle(experiment):
            return Plain() if _are_common(experiment, workers, *FOR_IMPORTANCE) else self._importance
        probe = FUSED_FOR_SPLITTING if experiment.is_fused else FOR_SPLITTING
        is_plain = (
            self._splitting.obstacle(experiment)
            or _are_common(experiment, workers, *probe)
            or self._splitting.is_random(experiment, workers)
        )
        return Plain() if is_plain else self._splitting


def _are_common(experiment: Experiment, workers: Workers, frames: int, errors: int) -> bool:
    """The probe has noise of its own, so that the choice cannot bias the counts."""
    probe = ChannelFrames(experiment, experiment.channel_for("probe"))
    with closing(uncounted(probe, frames, workers, Pace(experiment, workers))) as batches:
        for batch in batches:
            counts = batch.outcomes.counts
            errors -= int(np.sum(counts["frame_errors"] + counts.get("unresolved_frames", 0)))
            if errors <= 0:
                return True
    return False
