"""For each point, plain sampling if errors are common and importance sampling if they are rare."""

from contextlib import closing

import numpy as np

from ..experiment import Experiment
from ..workers.local import Workers
from ..workers.pace import Pace, uncounted
from .importance import Importance
from .plain import ChannelFrames, Plain
from .sampler import Sampler

# Errors count as common from an FER of about 5e-4. Easy points stop after the first few frames.
PROBE_ERRORS, PROBE_FRAMES = 10, 20_000


class Auto:
    def __init__(self) -> None:
        self._importance = Importance()

    def check(self, experiment: Experiment) -> None:
        """Plain sampling takes any point."""

    def candidates(self) -> list[Sampler]:
        return [self._importance, Plain()]

    def for_point(self, experiment: Experiment, workers: Workers) -> Sampler:
        """The probe has noise of its own, so that the choice cannot bias the counts."""
        if self._importance.obstacle(experiment):
            return Plain()
        probe, errors = ChannelFrames(experiment, experiment.channel_for("probe")), 0
        with closing(uncounted(probe, PROBE_FRAMES, workers, Pace(experiment, workers))) as batches:
            for batch in batches:
                counts = batch.outcomes.counts
                errors += int(np.sum(counts["frame_errors"] + counts.get("unresolved_frames", 0)))
                if errors >= PROBE_ERRORS:
                    return Plain()
        return self._importance
