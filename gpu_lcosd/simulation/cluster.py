"""Batches on Dask distributed. Dask reruns the batch of a worker that dies, and it gives the same counts."""

import time
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from ..backends.choice import BackendChoice
from ..channels import NOISE_VERSION
from ..errors import BackendError, InputError, notify
from .batch import Batch, Source, Task
from .workers import run_remotely

CONNECT_SECONDS = 10
CENSUS_SECONDS = 2


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise BackendError("Dask is not installed; reinstall gpu-lcosd with the extra [cluster]") from error
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BackendError(
            f"no Dask scheduler answers at {address}; is `dask scheduler` running there? ({error})"
        ) from error


class ClusterWorkers:
    # Longer than a local batch, because each costs a few milliseconds of scheduling.
    batch_seconds = 0.5

    def __init__(self, choice: BackendChoice, client: Any, scheduler: str | None) -> None:
        self._owned, self.local_threads = client is None, choice.threads
        self._client = connect(scheduler or "") if client is None else client
        if not hasattr(self._client, "get_executor"):
            raise InputError(f"client must be a distributed.Client, got {type(client).__name__}")
        self._executor = self._client.get_executor(pure=False)
        # Dask gives a worker one batch for each of its threads, so a batch takes one thread.
        self._choice = replace(choice, threads=choice.threads or 1)
        self._threads, self._counted_at = -1, -float("inf")

    def slots(self) -> int:
        if time.monotonic() - self._counted_at > CENSUS_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise BackendError(f"the Dask scheduler is gone ({error})") from error
            if threads == 0 != self._threads:
                notify("the cluster has no workers; waiting for one to join")
            self._threads, self._counted_at = threads, time.monotonic()
        return 2 * max(self._threads, 1)

    def warm_up(self, source: Source) -> None:
        pass

    def submit(self, task: Task) -> Future[Batch]:
        return self._executor.submit(run_remotely, task, self._choice, NOISE_VERSION)

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        if self._owned:
            self._client.close()
