"""The back end "auto", once a GPU is in play."""

from collections.abc import Callable
from typing import Any, TypeVar

from ..channels import Channel
from ..errors import BackendError, notify
from .protocol import Backend, Counters, Decisions, Settings

Result = TypeVar("Result")


class Fallback:
    """The GPU until it fails, and the CPU from then on. Both give the same bits, so nothing is lost."""

    def __init__(self, open_gpu: Callable[[], Backend], open_cpu: Callable[[], Backend]) -> None:
        self._open_cpu = open_cpu
        try:
            self._active = open_gpu()
        except BackendError as error:
            self._fall_back(error)

    @property
    def name(self) -> str:
        return self._active.name

    @property
    def hardware(self) -> str:
        return self._active.hardware

    def decode(self, llr: Any, settings: Settings) -> Decisions:
        return self._attempt(lambda backend: backend.decode(llr, settings))

    def simulate(
        self, channel: Channel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        return self._attempt(lambda backend: backend.simulate(channel, settings, first, frames, group_bits))

    def _attempt(self, call: Callable[[Backend], Result]) -> Result:
        try:
            return call(self._active)
        except BackendError as error:
            self._fall_back(error)
            return call(self._active)

    def _fall_back(self, error: BackendError) -> None:
        notify(f"using the CPU: {error}")
        self._active = self._open_cpu()
