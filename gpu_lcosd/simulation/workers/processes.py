"""A process for each core, for work that is mostly Python's: a user's decoder, or NumPy on small arrays."""

import signal
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace

from loky import ProcessPoolExecutor

from ..._util.errors import InputError, notify
from ..._util.processor import usable_cores
from ...backends.choice import Device
from ...decoders.function import FunctionDecoder
from ...decoders.interface import DecoderSpec
from ..batch import Batch, Source, Task
from .local import NOISE_VERSIONS, LocalWorker, Workers, run_remotely

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
IDLE_SECONDS = 10  # a process then leaves, so none outlives a parent that was killed


class ProcessWorkers:
    batch_seconds = 0.2

    def __init__(self, device: Device) -> None:
        self.local_threads, self._processes = device.threads, device.threads or usable_cores()
        self._device = replace(device, kind="cpu", threads=1)
        self._pool = ProcessPoolExecutor(
            self._processes,
            timeout=IDLE_SECONDS,
            initializer=signal.signal,
            initargs=(signal.SIGINT, signal.SIG_IGN),
            env=ONE_THREAD,
        )

    def slots(self) -> int:
        return self._processes + 1

    def warm_up(self, source: Source) -> None:
        pass

    def submit(self, task: Task) -> Future[Batch]:
        return self._pool.submit(run_remotely, task, self._device, NOISE_VERSIONS)

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)


@contextmanager
def on_all_cores(workers: Workers, device: Device, decoder: DecoderSpec) -> Iterator[Workers]:
    """A GPU, a cluster and a single thread stay as they are."""
    is_local = isinstance(workers, LocalWorker) and not decoder.waits_for_a_gpu(device) and device.gpu is None
    if not (is_local and (device.threads or usable_cores()) > 1 and _can_travel(decoder)):
        yield workers
        return
    processes = ProcessWorkers(device)
    try:
        yield processes
    finally:
        processes.close()


def _can_travel(decoder: DecoderSpec) -> bool:
    try:
        return not isinstance(decoder, FunctionDecoder) or bool(decoder.function.pickled)
    except InputError:
        notify(
            f"the decoder {decoder.name!r} does not pickle, so its islands run on one core;"
            " name it as FILE.py:NAME"
        )
        return False
