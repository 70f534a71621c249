"""A task's frames in chunks. On a GPU, other threads make and score some chunks while one is decoded."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from .._util.processor import usable_cores
from ..channels import Frames
from ..channels.channel import Indices
from ..decoders.interface import Answer, OpenDecoder
from .batch import Task

Result = TypeVar("Result")
Decode = Callable[[Frames], Answer]

# A chunk has so many frames for each of a GPU's warps. The importance sampler drops most of those it draws.
FRAMES_PER_WARP = 4
MOST_THREADS = 8


def map_chunks(
    work: Callable[[Indices, Decode], Result],
    task: Task,
    decoder: OpenDecoder,
    values: int,
    threads: int | None,
) -> list[Result]:
    """In the order of the frames. On a CPU, a chunk has at most `values` LLRs."""
    experiment, indices = task.source.experiment, task.indices
    step, is_on_gpu = values // experiment.code.n, decoder.backend == "cuda"
    if is_on_gpu:
        step = max(step, FRAMES_PER_WARP * decoder.frames_at_once)
    chunks = [indices[first : first + step] for first in range(0, task.frames, step)]
    # A user's own channel need not be safe to call from several threads.
    if not is_on_gpu or len(chunks) == 1 or experiment.has_foreign_code:
        return [work(chunk, decoder.decode) for chunk in chunks]
    turn = threading.Lock()

    def decode(frames: Frames) -> Answer:
        with turn:
            return decoder.decode(frames)

    pool = ThreadPoolExecutor(1 + min(threads or usable_cores(), MOST_THREADS))
    try:
        return list(pool.map(lambda chunk: work(chunk, decode), chunks))
    finally:
        pool.shutdown(cancel_futures=True)
