"""The kernels beside the paper's serial decoders: one thread each, on the same frames."""

from functools import partial

from gpu_lcosd import load_code, transmit
from gpu_lcosd._util.clock import best_times
from gpu_lcosd._util.limits import DEFAULT_DELTA, DEFAULT_MAX_LIST
from gpu_lcosd.backends.problem import Problem
from gpu_lcosd.backends.settings import Rule, Settings
from gpu_lcosd.design.inventory import cpu_variants, papers_variants

from ..figure import Figure
from ..run import Run

# Code, Eb/N0 and frames. The random codes are at an FER near 1e-4.
CASES = (
    ("ebch-128-64", 0, 2000),
    ("ebch-128-64", 2, 10_000),
    ("ebch-128-64", 3, 30_000),
    ("ebch-128-64", 3.5, 40_000),
    ("random-64-36", 4.2, 100_000),
    ("random-155-75", 2.95, 10_000),
    ("random-256-192", 3.7, 8000),
    ("random-512-448", 4.6, 5000),
)


def measure(run: Run, figure: Figure) -> None:
    variants, dai = papers_variants("serial", threads=1) + cpu_variants(threads=1), Settings(Rule.DAI)
    for name, ebn0, frames in run.some(CASES):
        problem = Problem(load_code(name), DEFAULT_DELTA, DEFAULT_MAX_LIST)
        llr = transmit(problem.code, ebn0, run.size(frames))[1]
        backends = [variant.open(problem) for variant in variants]
        decisions = [backend.decode(llr, dai) for backend in backends]
        seconds = best_times(
            1 if run.quick else 5, *(partial(backend.decode, llr, dai) for backend in backends)
        )
        for variant, backend, own, took in zip(variants, backends, decisions, seconds, strict=True):
            figure.rows.append(
                {
                    "code": name,
                    "ebn0_db": ebn0,
                    "backend": variant.label,
                    "frames": len(llr),
                    "frames_per_second": len(llr) / took,
                    "times_slva": seconds[0] / took,
                    "other_codewords": int((own.codewords != decisions[0].codewords).any(axis=1).sum()),
                    "other_searches": int((own.searches != decisions[0].searches).sum()),
                    "hardware": backend.hardware,
                }
            )
