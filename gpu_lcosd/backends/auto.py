"""The back end "auto", where CuPy is installed. Both devices give the same bits, so either may take a call.

It starts on the CPU. Once that has been busy for a while, `background` gets the GPU ready, and from then on
`race` chooses for each call. A GPU that fails is left for good, unless it was only out of memory.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._util.clock import now
from .._util.errors import BackendError, DeviceFull, NoGpu, notify
from ..channels import KernelChannel
from ..codes.gf2 import Bits
from . import background
from .arrays import rescued
from .cpu import CpuBackend
from .cuda import CudaBackend
from .cuda.runtime import device_count
from .problem import Problem
from .protocol import Counters, Decisions, NanFound
from .race import Race
from .settings import Rule, Settings

Result = TypeVar("Result")
Kernels = CpuBackend | CudaBackend
Work = tuple[str, Settings]  # "decode", "simulate" or "candidates", and with what

# A shorter job is over before a GPU has even started. Calls too short for a GPU to beat do not count.
PATIENCE_SECONDS, SHORTEST_CALL = 0.25, 2e-4
# A large batch is decoded in pieces, so that it can move part-way. They grow until they last about so long.
FIRST_PIECE, PIECE_GROWTH, PIECE_SECONDS = 1 << 14, 8, 0.25


class AutoBackend:
    def __init__(self, problem: Problem, threads: int | None, device: int | None) -> None:
        self.problem, self._device, self.has_lost_its_gpu = problem, device, False
        self._cpu = CpuBackend(problem, threads)
        self._last_used: Kernels = self._cpu
        self._gpu: CudaBackend | None = None
        self._importing: Future[Any] | None = None
        self._preparing: dict[Work, Future[Any]] = {}
        self._races: defaultdict[Work, Race] = defaultdict(Race)
        self._seconds_worked, self._patience, self._has_told_of_memory = 0.0, PATIENCE_SECONDS, False
        # A mistake in naming a GPU is reported at once. A program that uses CuPy may have made one current.
        if device is not None or ("cupy" in sys.modules and not background.is_importing()):
            self._open_gpu()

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
        if not isinstance(llr, np.ndarray):
            return self.decode_on_gpu(llr, settings)
        if len(llr) <= FIRST_PIECE or self.has_lost_its_gpu:
            return self._decode_piece(llr, settings)
        out, first, size = (
            Decisions.empty(self.problem.code, len(llr), output=settings.output),
            0,
            FIRST_PIECE,
        )
        while first < len(llr):
            rows, start = slice(first, first + size), now()
            try:
                self._decode_piece(llr[rows], settings, out.rows(rows))
            except NanFound as found:
                raise NanFound(first + found.frame) from None
            first, size = rows.stop, size * PIECE_GROWTH if now() - start < PIECE_SECONDS else size
        return out

    def decode_on_gpu(self, llr: Any, settings: Settings) -> Decisions:
        """It waits for the GPU, and takes the CPU only if that fails."""
        if gpu := self._open_gpu():
            try:
                return self._used(gpu, gpu.decode(llr, settings))
            except BackendError as error:
                llr = rescued(llr, error)
                self._take_failure(error)
        return self._used(self._cpu, self._cpu.decode(llr, settings))

    def simulate(
        self, channel: KernelChannel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        return self._run(
            ("simulate", settings),
            frames,
            lambda backend, size: backend.simulate(channel, settings, first, size, group_bits),
        )

    def candidates(self, llr: NDArray[Any], size: int) -> Bits:
        work = "candidates", Settings(Rule.NONE, min_list=size)
        return self._run(work, len(llr), lambda backend, frames: backend.candidates(llr[:frames], size))

    def _decode_piece(self, llr: NDArray[Any], settings: Settings, out: Decisions | None = None) -> Decisions:
        return self._run(
            ("decode", settings),
            len(llr),
            lambda backend, size: backend.decode(llr[:size], settings, out and out.rows(slice(size))),
        )

    def _run(self, work: Work, frames: int, call: Callable[[Kernels, int], Result]) -> Result:
        """`call` takes so many of the first frames on that back end."""
        if self.has_lost_its_gpu:
            return self._used(self._cpu, call(self._cpu, frames))
        race = self._races[work]
        try:
            if frames and (gpu := self._ready_gpu(work)):
                race.run_heats(frames, partial(call, self._cpu), partial(call, gpu))
                if race.favours_gpu(frames):
                    return self._timed(race, gpu, call, frames)
        except BackendError as error:
            self._preparing.pop(work, None)
            self._take_failure(error)
        return self._timed(race, self._cpu, call, frames)

    def _timed(
        self, race: Race, backend: Kernels, call: Callable[[Kernels, int], Result], frames: int
    ) -> Result:
        start = now()
        result = call(backend, frames)
        seconds = now() - start
        race.seconds_worked += seconds
        if seconds > SHORTEST_CALL:
            self._seconds_worked += seconds
        return self._used(backend, result)

    def _used(self, backend: Kernels, result: Result) -> Result:
        self._last_used = backend
        return result

    def _ready_gpu(self, work: Work) -> CudaBackend | None:
        """If it is not ready, this takes the next step toward that, and never waits."""
        if self._seconds_worked < self._patience:
            return None
        if self._gpu is None:
            self._importing = self._importing or background.start(device_count, imports=True)
            if not (self._importing and self._importing.done()):
                return None
        if (gpu := self._open_gpu()) is None:
            return None
        if (preparing := self._preparing.get(work) or background.start(partial(gpu.prepare, *work))) is None:
            return None
        self._preparing[work] = preparing
        if not preparing.done():
            return None
        preparing.result()
        return gpu

    def _open_gpu(self) -> CudaBackend | None:
        if self._gpu is None and not self.has_lost_its_gpu:
            try:
                self._gpu = CudaBackend(self.problem, self._device)
            except BackendError as error:
                self._take_failure(error)
        return self._gpu

    def _take_failure(self, error: BackendError) -> None:
        if isinstance(error, DeviceFull):
            is_news, self._has_told_of_memory = not self._has_told_of_memory, True
            self._patience = 2 * self._seconds_worked
        else:
            is_news = self._device is not None or not isinstance(error, NoGpu)
            self._gpu, self.has_lost_its_gpu = None, True
        if is_news:
            notify(f"using the CPU: {error}")
