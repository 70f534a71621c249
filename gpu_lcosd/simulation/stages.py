"""A frame's plain way through a simulation: from the source, through the decoder, to the scorer."""

import zlib

import numpy as np
from numpy.typing import NDArray

from ..channels import Frames
from ..channels.channel import Indices
from ..decoders.interface import Answer, OpenDecoder
from ..results.trace import MODULUS, Signature
from .batch import Outcomes, Task
from .chunks import Decode, map_chunks
from .scorer import joined_counts, score

# On a CPU, a decoder gets at most this many LLRs at a call.
CHUNK_VALUES = 1 << 20


def run_in_stages(task: Task, decoder: OpenDecoder, threads: int | None) -> Outcomes:
    """With a row for each frame."""
    source = task.source

    def run_chunk(indices: Indices, decode: Decode) -> Outcomes:
        frames = source.draw(indices, threads)
        counts = score(frames, answer := decode(frames))
        is_signed = source.experiment.has_foreign_code
        signatures = _signatures(frames, answer, counts["frame_errors"] > 0) if is_signed else []
        return Outcomes(counts, signatures=signatures)

    chunks = map_chunks(run_chunk, task, decoder, CHUNK_VALUES, threads)
    return Outcomes(
        joined_counts([chunk.counts for chunk in chunks]),
        signatures=[signature for chunk in chunks for signature in chunk.signatures],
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
