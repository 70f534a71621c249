"""For each point, plain sampling if errors are common and importance sampling if they are rare."""

from dataclasses import replace
from itertools import pairwise

from ...backends.protocol import Counter
from ...backends.timing import ONE_GROUP
from ..batch import Task
from ..experiment import Experiment
from ..workers import Workers, result_of
from .importance import Importance
from .plain import ChannelFrames, Plain
from .sampler import Sampler

# Errors count as common from an FER of about 5e-4. Easy points stop after the first few frames.
PROBE_ERRORS, PROBE_FRAMES = 10, (100, 1000, 5000, 20_000)


class Auto:
    def __init__(self) -> None:
        self._importance = Importance()

    def check(self, experiment: Experiment) -> None:
        """Plain sampling takes any point."""

    def for_point(self, experiment: Experiment, workers: Workers) -> Sampler:
        """The probe has noise of its own, so that the choice cannot bias the counts."""
        if self._importance.obstacle(experiment):
            return Plain()
        probe, errors = ChannelFrames(replace(experiment, ranks=False), experiment.channel_for("probe")), 0
        for first, end in pairwise([0, *PROBE_FRAMES]):
            batch = result_of(workers.submit(Task(probe, first, end - first, ONE_GROUP)))
            errors += int(batch.outcomes.counters[0, Counter.FRAME_ERRORS])
            if errors >= PROBE_ERRORS:
                return Plain()
        return self._importance
