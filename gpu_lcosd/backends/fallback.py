"""The back end "auto", once a GPU is in play."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from numpy.typing import NDArray

from ..channels import KernelChannel
from ..codes.gf2 import Bits
from ..errors import BackendError, DeviceFull, NoGpu, notify
from .arrays import to_host
from .protocol import Counters, Decisions, FusedBackend, Problem, Settings

Result = TypeVar("Result")


class Fallback:
    """The GPU until it fails, and the CPU from then on. Both give the same bits, so nothing is lost.

    A GPU that is only out of memory is tried again in the next call.
    """

    def __init__(
        self, open_gpu: Callable[[], FusedBackend], open_cpu: Callable[[], FusedBackend], was_asked_for: bool
    ) -> None:
        self._open_cpu = cache(open_cpu)
        self._gpu: FusedBackend | None = None
        try:
            self._last_used = self._gpu = open_gpu()
        except BackendError as error:
            if was_asked_for or not isinstance(error, NoGpu):
                notify(f"using the CPU: {error}")
            self._last_used = self._open_cpu()

    @property
    def problem(self) -> Problem:
        return self._last_used.problem

    @property
    def name(self) -> str:
        return self._last_used.name

    @property
    def hardware(self) -> str:
        return self._last_used.hardware

    @property
    def frames_at_once(self) -> int:
        return self._last_used.frames_at_once

    def decode(self, llr: Any, settings: Settings) -> Decisions:
        return self._attempt(lambda backend, frames: backend.decode(frames, settings), llr)

    def simulate(
        self, channel: KernelChannel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        return self._attempt(
            lambda backend, _: backend.simulate(channel, settings, first, frames, group_bits)
        )

    def candidates(self, llr: NDArray[Any], size: int) -> Bits:
        return self._attempt(lambda backend, frames: backend.candidates(frames, size), llr)

    def _attempt(self, call: Callable[[FusedBackend, Any], Result], llr: Any = None) -> Result:
        if gpu := self._gpu:
            try:
                result = call(gpu, llr)
                self._last_used = gpu
                return result
            except BackendError as error:
                llr = llr if llr is None else _rescued(llr, error)
                if not isinstance(error, DeviceFull):
                    self._gpu = None
                if self._last_used is gpu:
                    notify(f"using the CPU: {error}")
        self._last_used = self._open_cpu()
        return call(self._last_used, llr)


def _rescued(llr: Any, failure: BackendError) -> NDArray[Any]:
    try:
        return to_host(llr)
    except BackendError:
        raise BackendError(
            f"{failure}; the LLRs on that GPU cannot be read back, and CUDA needs a new process"
        ) from failure
