"""A frame's plain way through a simulation: from the source, through the decoder, to the scorer."""

import zlib

import numpy as np
from numpy.typing import NDArray

from ..channels import Frames
from ..decoders import OpenDecoder
from ..results.trace import MODULUS, Signature
from ..scoring import Answer, joined_counts, score
from .batch import Outcomes, Task

# A decoder gets at most this many LLRs at a call.
CHUNK_VALUES = 1 << 20


def run_in_stages(task: Task, decoder: OpenDecoder, threads: int | None) -> Outcomes:
    """With a row for each frame."""
    source, end = task.source, task.first + task.frames
    counts, weights, signatures = [], [], []
    step = CHUNK_VALUES // source.experiment.code.n
    for first in range(task.first, end, step):
        frames = source.draw(np.arange(first, min(first + step, end)), threads)
        answer = decoder.decode(frames)
        counts.append(score(frames, answer))
        if frames.weights is not None:
            weights.append(frames.weights)
        if source.experiment.has_foreign_code:
            signatures += _signatures(frames, answer, counts[-1]["frame_errors"] > 0)
    return Outcomes(
        joined_counts(counts), np.concatenate(weights) if weights else None, signatures=signatures
    )


def _signatures(frames: Frames, answer: Answer, failed: NDArray[np.bool_]) -> list[Signature]:
    bits = answer.messages if answer.words is None else answer.words
    assert bits is not None
    signatures = []
    for row in np.flatnonzero(failed | (frames.indices == 0)).tolist():
        frame, signed = int(frames.indices[row]), bits[row].tobytes()
        if frame == 0:
            # Its LLRs show a change of the channel that no error does. Their last bits may differ by machine.
            signed += ((frames.llr[row] + 0).view(np.uint32) + (1 << 18) >> 19).astype("<u2").tobytes()
        signatures.append(Signature(frame, zlib.crc32(signed, frame % 2**32) % MODULUS, bool(failed[row])))
    return signatures
