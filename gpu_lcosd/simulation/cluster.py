"""Batches on Dask distributed. A batch whose worker dies runs again, and gives the same counts."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, InvalidStateError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ..backends.choice import BackendChoice
from ..channels import NOISE_VERSION
from ..errors import BackendError, InputError, notify
from .batch import Batch, Source, Task
from .workers import run_remotely

CONNECT_SECONDS = 10
CENSUS_SECONDS = 2
# Dask gives a batch up after a few of its workers have died. One that it gives up this often is the cause.
MOST_SUBMISSIONS = 20
CLIENT_LOGGERS = ("distributed.client", "distributed.core", "distributed.batched")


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

    def __init__(self, choice: BackendChoice, client: Any, scheduler: str | None) -> None:
        self.local_threads, self._resources = choice.threads, ExitStack()
        self._client = self._resources.enter_context(connected(scheduler or "")) if client is None else client
        if not hasattr(self._client, "get_executor"):
            raise InputError(f"client must be a distributed.Client, got {type(client).__name__}")
        self._executor = self._client.get_executor(pure=False)
        self._resources.callback(self._cancel_all)
        # Dask reports a batch's end on its event loop, which must not be called back into.
        self._resubmitter = self._resources.enter_context(ThreadPoolExecutor(1))
        # Dask gives a worker one batch for each of its threads, so a batch takes one thread.
        self._choice = replace(choice, threads=choice.threads or 1)
        self._threads, self._counted_at = -1, -float("inf")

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
        pass

    def submit(self, task: Task) -> Future[Batch]:
        outcome: Future[Batch] = Future()
        self._send(task, outcome, submissions=1)
        return outcome

    @property
    def _is_connected(self) -> bool:
        return self._client.status == "running"

    def _cancel_all(self) -> None:
        if self._is_connected:
            self._executor.shutdown(wait=False)

    def _send(self, task: Task, outcome: Future[Batch], submissions: int) -> None:
        if not self._is_connected:
            _settle(outcome, _lost_scheduler())
            return
        try:
            attempt = self._executor.submit(run_remotely, task, self._choice, NOISE_VERSION)
        except Exception as error:  # on the resubmitter's thread, nobody else would see it
            _settle(outcome, error if self._is_connected else _lost_scheduler())
            return
        outcome.add_done_callback(lambda ended: ended.cancelled() and self._is_connected and attempt.cancel())
        attempt.add_done_callback(partial(self._receive, task, outcome, submissions))

    def _receive(self, task: Task, outcome: Future[Batch], submissions: int, attempt: Future[Batch]) -> None:
        from distributed import KilledWorker

        if outcome.cancelled():
            return
        error = CancelledError() if attempt.cancelled() else attempt.exception()
        if not isinstance(error, KilledWorker | CancelledError):
            _settle(outcome, error or attempt.result())
        elif submissions == MOST_SUBMISSIONS:
            cause = (
                f"the cluster lost one batch {submissions} times, so that batch may be what ends its workers"
            )
            _settle(outcome, BackendError(f"{cause}; see their logs, and give them more memory"))
        else:
            with suppress(RuntimeError):  # the run has ended
                self._resubmitter.submit(self._send, task, outcome, submissions + 1)

    def close(self) -> None:
        self._resources.close()


def _settle(outcome: Future[Batch], result: Batch | BaseException) -> None:
    with suppress(InvalidStateError):  # it is no longer wanted
        if isinstance(result, BaseException):
            outcome.set_exception(result)
        else:
            outcome.set_result(result)
