"""The back end on one GPU, before `CudaBackend` has checked it or put its failures in the user's terms."""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._util.errors import DeviceFull
from ...channels import KernelChannel
from ...codes.gf2 import Bits
from ..cpu import CpuBackend
from ..listing import Lists, ordered_candidates
from ..protocol import Counters, Decisions
from ..settings import Rule, Settings
from .gpu import Gpu
from .jobs import DeviceFrames, HostFrames, OnCpu, Simulation, decoding
from .launch import Launches
from .runtime import CuPy, is_out_of_memory
from .staging import Copier


class UncheckedBackend:
    """The device must be current in every call. `cpu` takes the frames that the GPU gives up."""

    def __init__(self, cupy: CuPy, device: Any, cpu: CpuBackend) -> None:
        self._cupy, self._cpu, self._gpu = cupy, cpu, Gpu(cupy, cpu.problem, device)

    @property
    def frames_at_once(self) -> int:
        return self._gpu.fewest_warps

    def decode(self, llr: Any, settings: Settings, out: Decisions | None = None) -> Decisions:
        on_cpu = partial(self._cpu.decode, settings=settings)
        allocate = partial(Decisions.empty, self._cpu.problem.code, len(llr), output=settings.output)
        if isinstance(llr, np.ndarray):
            out = out or allocate()
            self._run_from_host("decode", settings, llr, out, on_cpu)
        else:
            out = self._allocated(partial(allocate, self._cupy.empty), len(llr))
            # The caller's stream is the one that DLPack has ordered after the LLRs' producer.
            self._cupy.cuda.get_current_stream().synchronize()
            self._gpu.run("decode", settings, DeviceFrames(llr, out, on_cpu))
        return out

    def simulate(
        self, channel: KernelChannel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        job = Simulation(
            channel,
            first,
            frames,
            group_bits,
            lambda frame: self._cpu.simulate(channel, settings, frame, 1, 0),
        )
        self._gpu.run("simulate", settings, job)
        return job.counters

    def candidates(self, llr: NDArray[Any], size: int) -> Bits:
        return ordered_candidates(self._lists, llr, size)

    def _lists(self, llr: NDArray[np.float32], size: int) -> Lists:
        out, on_cpu = Lists.empty(llr.shape, size), partial(self._cpu.lists, size=size)
        self._run_from_host("candidates", Settings(Rule.NONE, min_list=size), llr, out, on_cpu)
        return out

    def _run_from_host(
        self, task: str, settings: Settings, llr: NDArray[Any], out: Sequence[Any], on_cpu: OnCpu
    ) -> None:
        with closing(Copier()) as copier:
            launch = Launches if task == "candidates" else decoding
            self._gpu.run(task, settings, HostFrames(llr, out, on_cpu, copier, launch))

    def _allocated(self, allocate: Callable[[], Decisions], frames: int) -> Decisions:
        for _ in range(2):
            try:
                return allocate()
            except Exception as error:
                if not is_out_of_memory(error):
                    raise
            self._gpu.memory.release()
        raise DeviceFull(
            f"the GPU has no memory for the decisions of {frames:,} frames; decode fewer at a time"
        )
