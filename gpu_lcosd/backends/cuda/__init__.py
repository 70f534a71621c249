"""The kernels on an NVIDIA GPU, through CuPy. A call takes these steps.

1. At first use, `compiling` builds the kernels, and `check` compares a few frames with the CPU's.
2. `unchecked` makes the call one of the `jobs`: frames on the host or on the device, or a simulation.
3. `gpu` takes a budget from `memory`, and `tiers` divides it among the warps of each launch. The results for
   a device array come from CuPy's own pool, and so does all memory if the user has set another allocator.
4. `pipeline` keeps a batch of at most 64 MB on each stream. `launch` takes it through the tiers, and
   `staging` copies on other threads. A warp draws no new frame after about 0.1 s, so Ctrl-C is soon obeyed.
5. With tries, `rounds` runs the batch's rounds. Each ends with some warps idle, so these batches are up to
   six times as large.

A thread that had not yet used CUDA stays on the chosen GPU afterwards, and any other gets its own back.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._util.clock import clock_stopped
from ..._util.errors import BackendError
from ...channels import KernelChannel
from ...codes.gf2 import Bits
from ..cpu import CpuBackend
from ..devices import current_device, on_device
from ..problem import Problem
from ..protocol import Counters, Decisions
from ..settings import Rule, Settings
from .check import agrees_with_cpu
from .compiling import Module, compile_modules
from .runtime import check_compiler, cuda_failures, device_count, load_cupy
from .source import options_for
from .unchecked import UncheckedBackend


class CudaBackend:
    name = "cuda"

    def __init__(self, problem: Problem, device: int | None = None) -> None:
        self.problem, self._cupy, count = problem, load_cupy(), device_count()
        if device is not None and device >= count:
            raise BackendError(f"device must be between 0 and {count - 1} on this machine, got {device}")
        self._cpu = CpuBackend(problem, threads=1)
        with cuda_failures():
            self.device = current_device(self._cupy) if device is None else device
            model = self._cupy.cuda.runtime.getDeviceProperties(self.device)["name"].decode()
        self.hardware = f"{model}, device {self.device}"
        self._gpus: dict[int, UncheckedBackend] = {}
        self._checked: set[tuple[Any, ...]] = set()
        self._checking = threading.Lock()

    @property
    def frames_at_once(self) -> int:
        return self._gpus[self.device].frames_at_once if self.device in self._gpus else 1

    def decode(self, llr: Any, settings: Settings, out: Decisions | None = None) -> Decisions:
        """`out` is for LLRs on the host."""
        index = self.device if isinstance(llr, np.ndarray) else llr.device.id
        with self._gpu(index, "decode", settings) as gpu:
            return gpu.decode(llr, settings, out)

    def simulate(
        self, channel: KernelChannel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        with self._gpu(self.device, "simulate", settings, channel) as gpu:
            return gpu.simulate(channel, settings, first, frames, group_bits)

    def candidates(self, llr: NDArray[Any], size: int) -> Bits:
        with self._gpu(self.device, "candidates", Settings(Rule.NONE)) as gpu:
            return gpu.candidates(llr, size)

    def modules(self, task: str, settings: Settings, index: int | None = None) -> list[Module]:
        """What a call would compile. It starts no context."""
        with cuda_failures():
            device = self._cupy.cuda.Device(self.device if index is None else index)
            check_compiler(self._cupy, device)
            return [
                Module(device.compute_capability, options)
                for options in options_for(self.problem, task, settings)
            ]

    def prepare(self, task: str, settings: Settings) -> None:
        """Does what the first such call would wait for, while another thread decodes on the CPU."""
        with cuda_failures():
            compile_modules(self.modules(task, settings), beside_work=True)
        with self._gpu(self.device, task, settings):
            pass

    @contextmanager
    def _gpu(
        self, index: int, task: str, settings: Settings, channel: KernelChannel | None = None
    ) -> Iterator[UncheckedBackend]:
        kind = (settings.build, settings.tries > 0, settings.mirrors)
        use = (index, task, *kind, channel.description if channel else "")
        with cuda_failures(), on_device(self._cupy, index) as device:
            if use not in self._checked:
                with clock_stopped():
                    compile_modules(self.modules(task, settings, index))
                    self._check(device, task, settings, channel)
                self._checked.add(use)
            yield self._gpus[index]

    def _check(self, device: Any, task: str, settings: Settings, channel: KernelChannel | None) -> None:
        with self._checking:
            if device.id not in self._gpus:
                self._gpus[device.id] = UncheckedBackend(self._cupy, device, self._cpu)
            if not agrees_with_cpu(self._gpus[device.id], self._cpu, task, settings, channel):
                raise BackendError(
                    f"GPU {device.id} and the CPU disagree on a few test frames; please report this,"
                    " with the output of `lcosd selftest`"
                )
