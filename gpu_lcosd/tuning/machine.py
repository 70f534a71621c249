"""The back end that is being tuned: its decisions, its times and its memory."""

import time
from dataclasses import replace
from functools import cache, lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..backends.choice import BackendChoice
from ..backends.cpu import CpuBackend
from ..backends.cuda import CudaBackend
from ..backends.cuda.compiling import compile_modules
from ..backends.protocol import Backend, Decisions
from ..channels import transmit
from ..channels.reliability import Reals
from ..clock import clock_stopped
from ..codes import Code
from ..processor import usable_cores
from ..settings import Problem, Rule, Settings
from .frames import Stratum, WeightedFrames
from .options import Option, Setting

# A GPU needs this many frames at once to show its full rate.
FRAMES_TO_FILL_A_GPU = 4096
# A quick decoder, whose searches show which frames will be slow for any other.
PROBE = Setting(9, 256, 32)
# A stratum gets a few milliseconds, or the time of so many of the setting's longest frames.
LEAST_SECONDS, LONGEST_FRAMES, MOST_SECONDS = 0.01, 8, 0.3
NEGLIGIBLE_SHARE = 0.01
HOPELESS_EBN0, HOPELESS_FRAMES, HOPELESS_SECONDS = -20.0, 256, 0.02


class Machine:
    def __init__(self, code: Code, choice: BackendChoice) -> None:
        self.code = code
        self.choice = choice = choice.for_timing(Problem(code, 0, 1))
        first = choice.open(Problem(code, 0, 1))
        self.hardware, self._on_gpu = first.hardware, first.name == "cuda"
        # A few long frames keep threads unevenly busy, so a CPU is timed on one thread.
        self._threads = choice.threads or usable_cores() if first.name == "cpu" else 1
        self._timed_choice = replace(choice, threads=1)
        self._opened = lru_cache(maxsize=8)(self._open)
        self.full_list_seconds = cache(self._time_full_list)
        self._hopeless = transmit(code, HOPELESS_EBN0, HOPELESS_FRAMES)[1]

    def _open(self, delta: int, max_list: int, timed: bool) -> Backend:
        choice = self._timed_choice if timed and not self._on_gpu else self.choice
        backend = choice.open(Problem(self.code, delta, max_list))
        if isinstance(backend, CudaBackend):  # the search will want a delta's kernels with and without tries
            with clock_stopped():
                plain = Settings(Rule.DAI)
                compile_modules(
                    backend.modules("decode", plain.with_retries(1)) + backend.modules("decode", plain)
                )
        return backend

    def decode(self, setting: Setting, llr: NDArray[np.float32]) -> Decisions:
        return self._opened(setting.delta, setting.max_list, False).decode(llr, setting.for_kernels())

    def strata_of(self, frames: WeightedFrames) -> list[Stratum]:
        probe = PROBE._replace(delta=min(PROBE.delta, self.code.n - self.code.k))
        return frames.strata(self.decode(probe, frames.llr).searches)

    def memory_bytes(self, setting: Setting) -> int:
        code = self.code
        if self._on_gpu:
            return sum(_native.cuda_plan(code.n, code.k, setting.delta, setting.max_list, True))
        return CpuBackend(Problem(code, setting.delta, setting.max_list), threads=1).memory_bytes()

    def worst_seconds(self, setting: Setting) -> float:
        first = self.full_list_seconds(setting.delta, setting.max_list)
        if not setting.retries:
            return first
        small = Problem(self.code, setting.delta, setting.max_list).of_tries()
        return first + setting.retries * self.full_list_seconds(small.delta, small.max_list - 1)

    def option(self, setting: Setting, added_fer: float, mean_seconds: float, searches: float) -> Option:
        costs = (searches, mean_seconds, self.worst_seconds(setting), self.memory_bytes(setting))
        return Option(setting.delta, setting.max_list, added_fer, *costs, setting.retries, setting.effort)

    def mean_costs(
        self, settings: list[Setting], strata: list[Stratum], effort: float, rounds: int = 1
    ) -> Reals:
        """For each setting, seconds and searches a frame.

        Rare frames can be most of both, so each stratum is timed by itself. The settings take turns at each,
        to share the machine's busy spells.
        """
        totals = np.zeros((len(settings), 2))
        for setting in settings:
            self._timed(setting).decode(strata[0].llr[:1], setting.for_kernels())  # a GPU compiles here
        for stratum, _ in product(strata, range(rounds)):
            for total, setting in zip(totals, settings, strict=True):
                worst = self.worst_seconds(setting)
                if stratum.probability * worst >= NEGLIGIBLE_SHARE * total[0]:
                    seconds = effort * min(
                        max(LONGEST_FRAMES * self._threads * worst, LEAST_SECONDS), MOST_SECONDS
                    )
                    cost = self._cost(self._timed(setting), setting.for_kernels(), stratum.llr, seconds)
                    total += stratum.probability * cost / rounds
        return totals

    def _timed(self, setting: Setting) -> Backend:
        return self._opened(setting.delta, setting.max_list, True)

    def _time_full_list(self, delta: int, max_list: int) -> float:
        backend, trivial = self._timed(Setting(delta, max_list)), Settings(Rule.THRESHOLD)
        backend.decode(self._hopeless[:1], trivial)
        return float(self._cost(backend, trivial, self._hopeless, HOPELESS_SECONDS)[0])

    def _cost(self, backend: Backend, settings: Settings, llr: NDArray[np.float32], seconds: float) -> Reals:
        """From as many of the frames as fit in about that time."""
        clock = time.perf_counter if self._on_gpu else time.thread_time
        if self._on_gpu:
            llr = np.resize(llr, (max(len(llr), FRAMES_TO_FILL_A_GPU), self.code.n))
        done, spent, searches = 0, 0.0, 0
        while done < len(llr) and spent < seconds:
            batch, start = llr if self._on_gpu else llr[done : 2 * done + 3], clock()
            searches += int(backend.decode(batch, settings).searches.sum())
            done, spent = done + len(batch), spent + clock() - start
        return np.array([spent / self._threads, searches]) / done
