"""The few frames that a GPU must decode as the CPU does, before it is trusted with a job."""

import time
from typing import Any

import numpy as np

from ...channels import Awgn, KernelChannel
from ..cpu import CpuBackend
from ..efforts import EFFORTS
from ..settings import Rule, Settings
from .unchecked import UncheckedBackend

CHECKED_FRAMES = 16
# Where frames can be slow, the check takes those that the CPU finishes in this time, and at least one.
CHECK_SECONDS = 0.25


def agrees_with_cpu(
    gpu: UncheckedBackend, cpu: CpuBackend, task: str, wanted: Settings, like: KernelChannel | None = None
) -> bool:
    """A simulation is checked on a channel of the same type and quantiser as `like`."""
    code = cpu.problem.code
    settings = Settings(Rule.DAI, output=wanted.output, erase_above=0.01)
    if wanted.is_effort:
        settings = settings._replace(**EFFORTS[1]._asdict())
    settings = settings._replace(tries=min(wanted.tries, 1), persistence=100, mirrors=wanted.mirrors)
    # About 2 dB above capacity, where lists of all lengths occur.
    sigma = (1.6 * (4 ** (code.rate * (1 + 0.4 * code.rate**2)) - 1)) ** -0.5
    channel = Awgn(code.n, sigma, key=0x0123456789ABCDEF)
    simulated = channel if like is None else type(like)(code.n, sigma, channel.key, quantizer=like.quantizer)
    llr = channel.draw(code, np.arange(CHECKED_FRAMES)).llr
    llr[1::4] = np.round(llr[1::4])  # for the ties

    def results(backend: UncheckedBackend | CpuBackend, first: int, frames: int) -> list[Any]:
        if task == "simulate":
            return [backend.simulate(simulated, settings, 2**32 - CHECKED_FRAMES // 2 + first, frames, 0)]
        if task == "candidates":
            return [backend.candidates(llr[first : first + frames], min(8, 2**code.k))]
        return backend.decode(llr[first : first + frames], settings).arrays

    end = time.monotonic() + (CHECK_SECONDS if cpu.problem.has_slow_frames() else np.inf)
    expected = [results(cpu, 0, 1)]
    while len(expected) < CHECKED_FRAMES and time.monotonic() < end:
        expected.append(results(cpu, len(expected), 1))
    pairs = zip(results(gpu, 0, len(expected)), zip(*expected, strict=True), strict=True)
    return all(np.array_equal(ours, np.concatenate(theirs)) for ours, theirs in pairs)
