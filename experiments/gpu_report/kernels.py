"""The launches that NVIDIA's tools watch: a few frames of each kernel, or enough to fill the device."""

import argparse
import sys
from collections.abc import Iterator

import numpy as np

from gpu_lcosd import load_code, transmit
from gpu_lcosd.backends.arrays import to_host
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.backends.cuda import CudaBackend, launch
from gpu_lcosd.backends.cuda.compiling import compile_modules
from gpu_lcosd.backends.cuda.tensors import adopt
from gpu_lcosd.backends.efforts import effort_settings, problem_for_efforts
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.backends.settings import Output, Rule, Settings
from gpu_lcosd.backends.timing import run_frames
from gpu_lcosd.channels import Awgn

from .steps import AGREES, DISAGREES

FRAMES = 6
PAPERS = Settings(Rule.DAI)
# Every frame that is not proven ML makes its tries.
TRYING = PAPERS._replace(tries=2, persistence=100, least_tries=2)


def disagreements() -> Iterator[str]:
    """The lists are short, since a sanitizer slows a kernel down a hundred times."""
    import cupy

    code = load_code("ebch-128-64")
    lists, order = Problem(code, 8, 512), Problem.of_order(code, 2)
    cases = {
        "soft": (lists, TRYING._replace(output=Output.BIT_LLRS)),
        "effort": (lists, TRYING),
        "plain": (lists, PAPERS),
        "order": (order, Settings(Rule.THRESHOLD)),
    }
    gpus = {problem: CudaBackend(problem) for problem in (lists, order)}
    modules = [
        each for problem, settings in cases.values() for each in gpus[problem].modules("decode", settings)
    ]
    compile_modules(modules + gpus[lists].modules("candidates", PAPERS))
    # A pool's larger blocks would hide an overrun.
    cupy.cuda.set_allocator(None)
    llr, channel = transmit(code, 1.5, FRAMES)[1], Awgn.at(code, 1.5, 0)
    llr[0] = np.sign(llr[0])  # ties take the rarer ways through the search
    for name, (problem, settings) in cases.items():
        gpu, cpu = gpus[problem], CpuBackend(problem)
        on_device = adopt(cupy.asarray(llr.astype(np.float64)))
        if not gpu.decode(on_device, settings).map(to_host).equals(cpu.decode(llr, settings)):
            yield name
    gpu, cpu, batch = gpus[lists], CpuBackend(lists), (channel, PAPERS, 0, FRAMES, 0)
    if not np.array_equal(gpu.simulate(*batch), cpu.simulate(*batch)):
        yield "simulate"
    if not np.array_equal(gpu.candidates(llr, 40), cpu.candidates(llr, 40)):
        yield "candidates"


def fill_the_device(is_quick: bool) -> None:
    """Two launches of the main job; then a long code's two, and its rounds of tries."""
    import cupy

    # A profiler runs each launch many times, and every run must take the same frames.
    launch.LAUNCH_CYCLES = 2**31 - 1
    runs = []
    for name, ebn0_db, effort, frames in ("ebch-128-64", 2.0, 1, 2**19), ("capolar-256-128", 2.5, 4, 2**16):
        code = load_code(name)
        settings = effort_settings(effort, code)
        runs.append((CudaBackend(problem_for_efforts(code)), Awgn.at(code, ebn0_db, 0), settings, frames))
    compile_modules(module for gpu, _, settings, _ in runs for module in gpu.modules("simulate", settings))
    for gpu, channel, settings, _ in runs:
        run_frames(gpu, channel, settings, 1)
    cupy.cuda.profiler.start()
    for gpu, channel, settings, frames in runs:
        run_frames(gpu, channel, settings, 20 if is_quick else frames)
    cupy.cuda.profiler.stop()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=("check", "profile"))
    parser.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    if options.task == "profile":
        fill_the_device(options.quick)
    elif wrong := list(disagreements()):
        sys.exit(f"{DISAGREES}: {', '.join(wrong)}")
    else:
        print(AGREES)
