"""Batches on Dask distributed. A batch whose worker dies runs again, and gives the same counts."""

import logging
import pickle
import time
from collections.abc import Hashable, Iterator
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

from ..._util.clock import clock_stopped
from ..._util.errors import BackendError, InputError, notify
from ...backends.choice import Device
from ..batch import Batch, Source, Task
from .local import NOISE_VERSIONS, result_of, run_remotely

CONNECT_SECONDS = 10
CENSUS_SECONDS = 2
# Dask gives a batch up after a few of its workers have died. One that it gives up this often is the cause.
MOST_SUBMISSIONS = 20
CLIENT_LOGGERS = ("distributed.client", "distributed.core", "distributed.batched", "tornado.application")


def _check_address(address: str) -> None:
    """A client that is given such an address fails with a traceback, and takes 20 s to close."""
    from distributed.comm import get_address_host_port, parse_address, registry
    from distributed.security import Security

    try:
        scheme, _ = parse_address(address)
        registry.get_backend(scheme).get_connector()
        if scheme != "inproc":
            get_address_host_port(address)
        keys = Security().get_connection_args("client")
    except (OSError, TypeError, ValueError) as error:
        raise BackendError(f"Dask cannot use the address {address}: {error}") from error
    if scheme == "tls" and keys["ssl_context"] is None:
        raise BackendError(
            f"{address} needs TLS keys; set distributed.comm.tls.ca-file, client.cert and client.key in"
            " Dask's configuration, or in Python pass a client of your own"
        )


@contextmanager
def _muted_logs() -> Iterator[None]:
    """A client logs tracebacks when it loses its scheduler, of which the user is told in one line."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    with ExitStack() as stack:
        for logger in map(logging.getLogger, CLIENT_LOGGERS):
            logger.addFilter(drop)
            stack.callback(logger.removeFilter, drop)
        yield


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise BackendError("Dask is not installed; reinstall gpu-lcosd with the extra [cluster]") from error
    _check_address(address)
    with _muted_logs():
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise BackendError(
                f"no Dask scheduler answers at {address}; is `dask scheduler` running there? ({error})"
            ) from error
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close()


def _lost_scheduler() -> BackendError:
    return BackendError("the Dask scheduler is gone; start it again, and a run with --out resumes")


class ClusterWorkers:
    # Longer than a local batch, because each costs a few milliseconds of scheduling.
    batch_seconds = 0.5

    def __init__(self, device: Device, client: Any, scheduler: str | None) -> None:
        self.local_threads, self._resources = device.threads, ExitStack()
        self._client = self._resources.enter_context(connected(scheduler or "")) if client is None else client
        if not hasattr(self._client, "nthreads"):
            raise InputError(f"client must be a distributed.Client, got {type(client).__name__}")
        # Dask gives a worker one batch for each of its threads, so a batch takes one thread.
        self._device = replace(device, threads=device.threads or 1)
        self._threads, self._counted_at = -1, -float("inf")
        self._warm: Hashable = None

    def slots(self) -> int:
        if time.monotonic() - self._counted_at > CENSUS_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise _lost_scheduler() from error
            if threads == 0 != self._threads:
                notify("the cluster has no workers; waiting for one to join")
            self._threads, self._counted_at = threads, time.monotonic()
        return 2 * max(self._threads, 1)

    def warm_up(self, source: Source) -> None:
        # Dask would bury the cause if a user's function cannot be pickled.
        if source.experiment.has_foreign_code:
            pickle.dumps(source)
        decoder, slots = source.experiment.decoder, self.slots()
        if decoder.waits_for_a_gpu(self._device) and self._threads and decoder.key != self._warm:
            # Dask spreads these over the idle workers.
            with clock_stopped():
                for future in [self.submit(Task(source, 0, 1)) for _ in range(slots)]:
                    result_of(future)
            self._warm = decoder.key

    def submit(self, task: Task) -> Future[Batch]:
        outcome: Future[Batch] = Future()
        # Not the client's executor: that never settles a batch whose result is lost on its way here.
        self._client.loop.add_callback(self._settle, task, outcome)
        return outcome

    def close(self) -> None:
        self._resources.close()

    @property
    def _is_connected(self) -> bool:
        return self._client.status == "running"

    async def _settle(self, task: Task, outcome: Future[Batch]) -> None:
        """Runs on the client's event loop, where nobody would see an exception."""
        with suppress(InvalidStateError):  # the batch is no longer wanted
            try:
                outcome.set_result(await self._run(task, outcome))
            except Exception as error:
                outcome.set_exception(error if self._is_connected else _lost_scheduler())

    async def _run(self, task: Task, outcome: Future[Batch]) -> Batch:
        for _ in range(MOST_SUBMISSIONS):
            if outcome.cancelled() or not self._is_connected:
                raise CancelledError
            if (batch := await self._attempt(task, outcome)) is not None:
                return batch
        raise BackendError(
            f"the cluster lost one batch {MOST_SUBMISSIONS} times, so that batch may be what ends its"
            " workers; see their logs, and give them more memory"
        )

    async def _attempt(self, task: Task, outcome: Future[Batch]) -> Batch | None:
        """None if the cluster lost the batch."""
        from distributed import KilledWorker

        attempt = self._client.submit(run_remotely, task, self._device, NOISE_VERSIONS, pure=False)
        outcome.add_done_callback(lambda _: attempt.release())
        try:
            return await attempt
        except (KilledWorker, CancelledError):
            return None
        except OSError:
            if attempt.status == "error":  # the batch itself raised it, and not a connection
                raise
            return None
