"""The kernels on an NVIDIA GPU, through CuPy."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...channels import Awgn, Channel
from ...errors import BackendError
from ..cpu import CpuBackend
from ..protocol import Counters, Decisions, NanFound, Problem, Rule, Settings
from .gpu import Gpu
from .runtime import cuda_failures, device_count, load_cupy
from .source import job_for

CHECKED_FRAMES = 16


class CudaBackend:
    name = "cuda"

    def __init__(self, problem: Problem, device: int | None = None) -> None:
        self.problem, self._cupy, count = problem, load_cupy(), device_count()
        if device is not None and device >= count:
            raise BackendError(f"device must be between 0 and {count - 1} on this machine, got {device}")
        with cuda_failures():
            self.device = self._cupy.cuda.Device().id if device is None else device
            model = self._cupy.cuda.runtime.getDeviceProperties(self.device)["name"].decode()
        self.hardware = f"{model}, device {self.device}"
        self._gpus: dict[int, Gpu] = {}
        self._checked: set[tuple[int, str]] = set()

    def decode(self, llr: Any, settings: Settings) -> Decisions:
        on_host = isinstance(llr, np.ndarray)
        with self._gpu(self.device if on_host else llr.device.id, "decode", settings) as gpu:
            outcome = gpu.decode(llr, settings) if on_host else gpu.decode_resident(llr, settings)
        if isinstance(outcome, int):
            raise NanFound(outcome)
        return outcome

    def simulate(
        self, channel: Channel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        with self._gpu(self.device, "simulate", settings) as gpu:
            return gpu.simulate(channel, settings, first, frames, group_bits)

    @contextmanager
    def _gpu(self, index: int, task: str, settings: Settings) -> Iterator[Gpu]:
        job = job_for(task, settings)
        with cuda_failures(), self._cupy.cuda.Device(index) as device:
            if index not in self._gpus:
                self._gpus[index] = Gpu(self._cupy, self.problem, device)
            if (index, job) not in self._checked:
                if not self._agrees_with_cpu(self._gpus[index], task, settings):
                    raise BackendError(
                        f"GPU {index} and the CPU disagree on a few test frames; please report this,"
                        " with the output of `lcosd selftest`"
                    )
                self._checked.add((index, job))
            yield self._gpus[index]

    def _agrees_with_cpu(self, gpu: Gpu, task: str, wanted: Settings) -> bool:
        code, cpu = self.problem.code, CpuBackend(self.problem, threads=1)
        settings = Settings(Rule.DAI, retries=min(wanted.retries, 1), output=wanted.output, erase_above=0.01)
        # About 2 dB above capacity, where lists of all lengths occur.
        sigma = (1.6 * (4 ** (code.rate * (1 + 0.4 * code.rate**2)) - 1)) ** -0.5
        channel = Awgn(code.n, sigma, key=0x0123456789ABCDEF)
        if task == "simulate":
            batch = (settings, 2**32 - CHECKED_FRAMES // 2, CHECKED_FRAMES, 0)
            return np.array_equal(gpu.simulate(channel, *batch), cpu.simulate(channel, *batch))
        llr = cpu.noise(channel, 0, CHECKED_FRAMES)[0]
        llr[::4] = np.round(llr[::4])  # ties take the beam search
        decisions = gpu.decode(llr, settings)
        return isinstance(decisions, Decisions) and decisions.equals(cpu.decode(llr, settings))
