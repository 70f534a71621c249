"""The frames that errors stand for. An ML error can be the mirror image of the frame that was drawn."""

import numpy as np

from ...channels import Frames
from ...channels.channel import Indices
from ...codes import gf2
from ...decoders.interface import OpenDecoder
from ..batch import Outcomes, Source, Task, Wrapper
from ..workers.local import Workers
from ..workers.pace import Pace, uncounted


class Images(Wrapper):
    def run(self, task: Task, decoder: OpenDecoder, threads: int | None) -> Outcomes:
        answer = decoder.decode(frames := self.draw(task.indices, threads))
        assert answer.mirrored and answer.words is not None
        return Outcomes({}, sent=np.where(answer.mirrored.is_image[:, None], answer.words, frames.sent))


def failed_frames(source: Source, indices: Indices, workers: Workers) -> Frames:
    frames, experiment = source.draw(indices), source.experiment
    if not experiment.decoder.is_mirror:
        return frames
    batches = uncounted(Images(source), indices, workers, Pace(experiment, workers))
    sent = np.vstack([batch.outcomes.sent for batch in batches if batch.outcomes.sent is not None])
    return frames._replace(sent=sent, messages=gf2.multiply(sent, experiment.code.extractor))
