"""Where batches run: in this thread, on every GPU, or on a Dask cluster."""

import queue
import threading
from collections.abc import Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Protocol

from ..._util.clock import now
from ..._util.errors import BackendError, InputError
from ...backends.choice import Device
from ...channels.channel import MIXTURE_NOISE_VERSION, NOISE_VERSION
from ...decoders.interface import DecoderSpec, OpenDecoder
from ..batch import Batch, Source, Task


def result_of(future: Future[Batch]) -> Batch:
    try:
        return future.result()
    except (BackendError, InputError, MemoryError):
        raise
    except Exception as error:  # whatever a remote worker or its scheduler raised
        raise BackendError(f"a worker failed with {type(error).__name__}: {error}") from error


class Runner:
    """Keeps the last decoder open, since a curve's points share it."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._open: tuple[Hashable, OpenDecoder] | None = None

    def opened(self, spec: DecoderSpec) -> OpenDecoder:
        if self._open is None or self._open[0] != spec.key:
            # After a fall back to the CPU, the GPU is not tried again for each decoder.
            if self._open and self._open[1].has_lost_its_gpu and self._device.kind == "auto":
                self._device = replace(self._device, kind="cpu", gpu=None)
            self._open = spec.key, spec.open(self._device)
        return self._open[1]

    def warmed_up(self, source: Source) -> OpenDecoder:
        decoder = self.opened(source.experiment.decoder).limited_to(source.experiment.tries)
        decoder.warm_up(source.experiment.channel)
        return decoder

    def run(self, task: Task) -> Batch:
        decoder, start = self.warmed_up(task.source), now()
        outcomes = task.source.run(task, decoder, self._device.threads)
        span, seconds = (task.first, task.frames, task.group_bits), now() - start
        return Batch(*span, outcomes, decoder.backend, seconds, decoder.frames_at_once)


class Workers(Protocol):
    batch_seconds: float
    local_threads: int | None  # for work that this process does itself

    def slots(self) -> int:
        """How many batches to keep under way."""

    def warm_up(self, source: Source) -> None:
        """Waits, with the clock stopped, for any GPU that must compile before it can start."""

    def submit(self, task: Task) -> Future[Batch]: ...

    def close(self) -> None: ...


class LocalWorker:
    """Runs in the calling thread, which is the one that Ctrl-C can interrupt."""

    batch_seconds = 0.2

    def __init__(self, device: Device) -> None:
        self._runner, self.local_threads = Runner(device), device.threads

    def slots(self) -> int:
        return 1

    def warm_up(self, source: Source) -> None:
        self._runner.warmed_up(source)

    def submit(self, task: Task) -> Future[Batch]:
        future: Future[Batch] = Future()
        future.set_result(self._runner.run(task))
        return future

    def close(self) -> None:
        pass


class GpuWorkers:
    """A thread for each GPU."""

    batch_seconds = 0.2

    def __init__(self, device: Device, devices: int) -> None:
        self.local_threads = device.threads
        self._devices, self._pool = devices, ThreadPoolExecutor(devices)
        self._idle: queue.SimpleQueue[Runner] = queue.SimpleQueue()
        for gpu in range(devices):
            self._idle.put(Runner(replace(device, gpu=gpu)))

    def slots(self) -> int:
        return 2 * self._devices

    def warm_up(self, source: Source) -> None:
        """On this thread, which is the one that Ctrl-C can interrupt."""
        runners = [self._idle.get() for _ in range(self._devices)]
        try:
            for runner in runners:
                runner.warmed_up(source)
        finally:
            for runner in runners:
                self._idle.put(runner)

    def submit(self, task: Task) -> Future[Batch]:
        return self._pool.submit(self._run, task)

    def _run(self, task: Task) -> Batch:
        runner = self._idle.get()
        try:
            return runner.run(task)
        finally:
            self._idle.put(runner)

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


NOISE_VERSIONS = (NOISE_VERSION, MIXTURE_NOISE_VERSION)
_on_this_thread = threading.local()


def run_remotely(task: Task, device: Device, noise_versions: tuple[int, ...]) -> Batch:
    """What a cluster's worker runs. Each of its threads keeps a runner."""
    if noise_versions != NOISE_VERSIONS:
        raise BackendError(
            "a worker's gpu-lcosd makes other noise than the client's; install the same release on both"
        )
    if getattr(_on_this_thread, "device", None) != device:
        _on_this_thread.device, _on_this_thread.runner = device, Runner(device)
    return _on_this_thread.runner.run(task)
