"""The choice of workers."""

from typing import Any

from ..backends.choice import Device
from ..errors import BackendError, InputError
from .workers import GpuWorkers, LocalWorker, Workers


def hire(device: Device, every_gpu: bool, client: Any, scheduler: str | None) -> Workers:
    if client is not None or scheduler is not None:
        from .cluster import ClusterWorkers

        if every_gpu or (client is not None and scheduler is not None):
            raise InputError(
                "give one of a client, a scheduler and all devices; on a cluster, start a worker for each GPU"
            )
        return ClusterWorkers(device, client, scheduler)
    if not every_gpu:
        return LocalWorker(device)
    from ..backends.cuda.runtime import device_count

    try:
        return GpuWorkers(device, device_count())
    except BackendError:
        return LocalWorker(device)  # which raises or falls back, as the back end was chosen
