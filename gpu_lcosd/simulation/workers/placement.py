"""Where a simulation runs, and where it reports and keeps what it finds. None of that changes a count."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..._util.errors import BackendError, InputError, PathLike, check_integer
from ...backends.choice import BackendChoice
from ...backends.cuda.runtime import device_count
from ...results import Point
from .cluster import ClusterWorkers
from .local import GpuWorkers, LocalWorker, Workers
from .pace import MAX_BATCH

Progress = Callable[[Point, float], None]


@dataclass(frozen=True)
class Placement:
    """The fields are the keywords of `simulate`."""

    backend: str = "auto"
    threads: int | None = None
    device: int | str | None = None
    list_algorithm: str | None = None
    client: Any = None
    scheduler: str | None = None
    batch_size: int | None = None
    out: PathLike | None = None
    save_errors: PathLike | None = None
    progress: Progress | None = None

    def checked(self) -> "Placement":
        if (self.client is not None) + (self.scheduler is not None) + (self.device == "all") > 1:
            raise InputError(
                "give one of a client, a scheduler and all devices; on a cluster, start a worker for each GPU"
            )
        size = None if self.batch_size is None else check_integer("batch_size", self.batch_size, 1, MAX_BATCH)
        return replace(self, batch_size=size, threads=self.choice.threads)

    @property
    def choice(self) -> BackendChoice:
        device: Any = 0 if self.device == "all" else self.device
        return BackendChoice(self.backend, self.threads, device, self.list_algorithm).checked()

    def make_workers(self) -> Workers:
        device = self.choice.place
        if self.client is not None or self.scheduler is not None:
            return ClusterWorkers(device, self.client, self.scheduler)
        try:
            return GpuWorkers(device, device_count()) if self.device == "all" else LocalWorker(device)
        except BackendError:
            return LocalWorker(device)  # which raises or falls back, as the back end was chosen
