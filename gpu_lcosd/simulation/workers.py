"""Where batches run: in this thread, on every GPU, or on a Dask cluster."""

import queue
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any, Protocol

from ..backends.choice import BackendChoice
from ..backends.protocol import Backend, Problem
from ..channels.channel import MIXTURE_NOISE_VERSION, NOISE_VERSION
from ..errors import BackendError
from .batch import Batch, Source, Task


def result_of(future: Future[Batch]) -> Batch:
    try:
        return future.result()
    except (BackendError, MemoryError):
        raise
    except Exception as error:  # whatever a remote worker or its scheduler raised
        raise BackendError(f"a worker failed with {type(error).__name__}: {error}") from error


class Runner:
    """Keeps the last back end open, since a curve's points share it."""

    def __init__(self, choice: BackendChoice) -> None:
        self.choice = choice
        self._open: tuple[Any, Backend] | None = None

    def backend_for(self, problem: Problem) -> Backend:
        key = (problem.code.encoder_fingerprint, problem.delta, problem.max_list, problem.order)
        if self._open is None or self._open[0] != key:
            backend = self.choice.open(problem)
            # After a fall back to the CPU, the GPU is not tried again for each setting.
            if self.choice.backend == "auto" and backend.name == "cpu":
                self.choice = replace(self.choice, backend="cpu", device=None)
            self._open = key, backend
        return self._open[1]

    def run(self, task: Task) -> Batch:
        backend, start = self.backend_for(task.source.experiment.problem), time.perf_counter()
        span = (task.first, task.frames, task.group_bits)
        outcomes = task.source.run(backend, *span)
        return Batch(*span, outcomes, backend.name, time.perf_counter() - start, backend.frames_at_once)


class Workers(Protocol):
    batch_seconds: float
    local_threads: int | None  # for work that this process does itself

    def slots(self) -> int:
        """How many batches to keep under way."""

    def warm_up(self, source: Source) -> None:
        """Do what should not pass for simulation time."""

    def submit(self, task: Task) -> Future[Batch]: ...

    def close(self) -> None: ...


class LocalWorker:
    """Runs in the calling thread, which is the one that Ctrl-C can interrupt."""

    batch_seconds = 0.2

    def __init__(self, choice: BackendChoice) -> None:
        self._runner, self.local_threads = Runner(choice), choice.threads

    def slots(self) -> int:
        return 1

    def warm_up(self, source: Source) -> None:
        # A GPU compiles its kernels for the first frame.
        if self._runner.backend_for(source.experiment.problem).name == "cuda":
            self._runner.run(Task(source, 0, 1))

    def submit(self, task: Task) -> Future[Batch]:
        future: Future[Batch] = Future()
        future.set_result(self._runner.run(task))
        return future

    def close(self) -> None:
        pass


class GpuWorkers:
    """A thread for each GPU."""

    batch_seconds = 0.2

    def __init__(self, choice: BackendChoice, devices: int) -> None:
        self.local_threads = choice.threads
        self._devices, self._pool = devices, ThreadPoolExecutor(devices)
        self._idle: queue.SimpleQueue[Runner] = queue.SimpleQueue()
        for device in range(devices):
            self._idle.put(Runner(replace(choice, device=device)))

    def slots(self) -> int:
        return 2 * self._devices

    def warm_up(self, source: Source) -> None:
        pass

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


def run_remotely(task: Task, choice: BackendChoice, noise_versions: tuple[int, ...]) -> Batch:
    """What a cluster's worker runs. Each of its threads keeps a runner."""
    if noise_versions != NOISE_VERSIONS:
        raise BackendError(
            "a worker's gpu-lcosd makes other noise than the client's; install the same release on both"
        )
    if getattr(_on_this_thread, "choice", None) != choice:
        _on_this_thread.choice, _on_this_thread.runner = choice, Runner(choice)
    return _on_this_thread.runner.run(task)
