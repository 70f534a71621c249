"""The frames that errors stand for. An ML error can be the mirror image of the frame that was drawn."""

from ...channels import Frames
from ...channels.channel import Indices
from ...decoders.interface import OpenDecoder
from ..batch import Outcomes, Source, Task, Wrapper
from ..scorer import as_counted
from ..workers.local import Workers
from ..workers.pace import Pace, uncounted


class Images(Wrapper):
    def run(self, task: Task, decoder: OpenDecoder, threads: int | None) -> Outcomes:
        frames = self.draw(task.indices, threads)
        return Outcomes({}, found=as_counted(frames, decoder.decode(frames)))


def failed_frames(source: Source, indices: Indices, workers: Workers) -> list[Frames]:
    if not source.experiment.decoder.is_mirror:
        return [source.draw(indices)]
    batches = uncounted(Images(source), indices, workers, Pace(source.experiment, workers))
    return [batch.outcomes.found for batch in batches]
