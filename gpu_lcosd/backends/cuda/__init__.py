"""The kernels on an NVIDIA GPU, through CuPy."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...channels import Awgn, Channel
from ...codes.gf2 import Bits
from ...errors import BackendError, DeviceFull
from ..cpu import CpuBackend
from ..listing import Lists, ordered_candidates
from ..protocol import Counters, Decisions, Problem, Rule, Settings
from .gpu import Gpu
from .jobs import DeviceFrames, HostFrames, OnCpu, Simulation
from .runtime import cuda_failures, device_count, load_cupy
from .source import job_for
from .staging import Copier

CHECKED_FRAMES, CHECK_SECONDS = 16, 0.25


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
        self.frames_at_once = 1
        self._gpus: dict[int, Gpu] = {}
        self._checked: set[tuple[int, str]] = set()

    def decode(self, llr: Any, settings: Settings) -> Decisions:
        with self._gpu(self._device_for(llr), "decode", settings) as gpu:
            return self._decode(gpu, llr, settings)

    def simulate(
        self, channel: Channel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        with self._gpu(self.device, "simulate", settings) as gpu:
            return self._simulate(gpu, channel, settings, first, frames, group_bits)

    def candidates(self, llr: NDArray[Any], size: int) -> Bits:
        with self._gpu(self.device, "candidates", Settings(Rule.NONE)) as gpu:
            return ordered_candidates(partial(self._lists, gpu), llr, size)

    @cached_property
    def _cpu(self) -> CpuBackend:
        return CpuBackend(self.problem, threads=1)

    def _device_for(self, llr: Any) -> int:
        return self.device if isinstance(llr, np.ndarray) else llr.device.id

    def _decode(self, gpu: Gpu, llr: Any, settings: Settings) -> Decisions:
        on_cpu = partial(self._cpu.decode, settings=settings)
        allocate = partial(Decisions.empty, self.problem.code, len(llr), output=settings.output)
        if isinstance(llr, np.ndarray):
            _run_from_host(gpu, "decode", settings, llr, out := allocate(), on_cpu)
            return out
        out = _allocated(gpu, partial(allocate, self._cupy.empty), f"the decisions of {len(llr):,} frames")
        # The caller's stream is the one that DLPack has ordered after the LLRs' producer.
        self._cupy.cuda.get_current_stream().synchronize()
        gpu.run("decode", settings, DeviceFrames(llr, out, on_cpu))
        return out

    def _simulate(
        self, gpu: Gpu, channel: Channel, settings: Settings, first: int, frames: int, group_bits: int
    ) -> Counters:
        job = Simulation(
            channel,
            first,
            frames,
            group_bits,
            lambda frame: self._cpu.simulate(channel, settings, frame, 1, 0),
        )
        gpu.run("simulate", settings, job)
        return job.counters

    def _lists(self, gpu: Gpu, llr: NDArray[np.float32], size: int) -> Lists:
        out, on_cpu = Lists.empty(llr.shape, size), partial(self._cpu.lists, size=size)
        _run_from_host(gpu, "candidates", Settings(Rule.NONE, min_list=size), llr, out, on_cpu)
        return out

    @contextmanager
    def _gpu(self, index: int, task: str, settings: Settings) -> Iterator[Gpu]:
        job = job_for(task, settings)
        with cuda_failures(), self._cupy.cuda.Device(index) as device:
            if index not in self._gpus:
                self._gpus[index] = Gpu(self._cupy, self.problem, device)
            gpu = self._gpus[index]
            if (index, job) not in self._checked:
                if not self._agrees_with_cpu(gpu, task, settings):
                    raise BackendError(
                        f"GPU {index} and the CPU disagree on a few test frames; please report this,"
                        " with the output of `lcosd selftest`"
                    )
                self._checked.add((index, job))
                if task == "simulate":
                    self.frames_at_once = gpu.tiers(task, settings, gpu.memory.budget().scratch_bytes)[
                        -1
                    ].most_warps
            yield gpu

    def _agrees_with_cpu(self, gpu: Gpu, task: str, wanted: Settings) -> bool:
        code, cpu = self.problem.code, self._cpu
        settings = Settings(Rule.DAI, retries=min(wanted.retries, 1), output=wanted.output, erase_above=0.01)
        # About 2 dB above capacity, where lists of all lengths occur.
        sigma = (1.6 * (4 ** (code.rate * (1 + 0.4 * code.rate**2)) - 1)) ** -0.5
        channel, first = Awgn(code.n, sigma, key=0x0123456789ABCDEF), 2**32 - CHECKED_FRAMES // 2
        llr = cpu.noise(channel, 0, CHECKED_FRAMES)[0]
        llr[1::4] = np.round(llr[1::4])  # for the ties
        size = min(8, 2**code.k)
        pairs: dict[str, tuple[Callable[[int], Sequence[Any]], Callable[[int], Sequence[Any]]]] = {
            "decode": (
                lambda i: cpu.decode(llr[i : i + 1], settings).arrays,
                lambda frames: self._decode(gpu, llr[:frames], settings).arrays,
            ),
            "simulate": (
                lambda i: [cpu.simulate(channel, settings, first + i, 1, 0)],
                lambda frames: [self._simulate(gpu, channel, settings, first, frames, 0)],
            ),
            "candidates": (
                lambda i: cpu.lists(llr[i : i + 1], size),
                lambda frames: self._lists(gpu, llr[:frames], size),
            ),
        }
        one_on_cpu, all_on_gpu = pairs[task]
        # At the largest settings one frame takes a second, and must do.
        expected: list[Sequence[Any]]
        expected, end = [], time.monotonic() + (CHECK_SECONDS if self.problem.has_slow_frames() else np.inf)
        while not expected or (len(expected) < CHECKED_FRAMES and time.monotonic() < end):
            expected.append(one_on_cpu(len(expected)))
        parts = zip(all_on_gpu(len(expected)), zip(*expected, strict=True), strict=True)
        return all(np.array_equal(ours, np.concatenate(theirs)) for ours, theirs in parts)


def _run_from_host(
    gpu: Gpu, task: str, settings: Settings, llr: NDArray[Any], out: Sequence[Any], on_cpu: OnCpu
) -> None:
    with closing(Copier()) as copier:
        gpu.run(task, settings, HostFrames(llr, out, on_cpu, copier))


def _allocated(gpu: Gpu, allocate: Callable[[], Decisions], what: str) -> Decisions:
    try:
        return allocate()
    except MemoryError:
        pass
    gpu.memory.release()
    try:
        return allocate()
    except MemoryError:
        raise DeviceFull(f"the GPU has no memory for {what}; decode fewer at a time") from None
