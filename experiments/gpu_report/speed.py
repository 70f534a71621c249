"""One group of cases, on the GPU and on all cores. It prints a line of JSON for each."""

import argparse
import json
import os
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gpu_lcosd import Decoder, Point, load_code, simulate, transmit
from gpu_lcosd._util.clock import best_times
from gpu_lcosd.backends.arrays import to_host

Row = dict[str, Any]
SHORT, LONG = "ebch-128-64", "capolar-256-128"
FIELDS = ("codewords", "messages", "soft_weights", "searches", "proven_ml")


@dataclass(frozen=True)
class Size:
    quick: bool  # a few frames, for a GPU that is emulated
    brief: bool  # only the first call counts

    def limit(self, quick_frames: int) -> dict[str, Any]:
        return (
            {"frames": quick_frames}
            if self.quick
            else {"frames": 10**12, "seconds": 0.1 if self.brief else 1.0}
        )


def row(case: str, first_call: float, gpu: float, cpu: float, frames: int, is_equal: bool | None) -> Row:
    rates = {"gpu_frames_per_second": gpu, "cpu_frames_per_second": cpu}
    return {
        "case": case,
        "first_call_seconds": first_call,
        **rates,
        "frames_compared": frames,
        "is_equal": is_equal,
    }


def have_equal_counts(one: Point, other: Point) -> bool:
    route = dict.fromkeys(("seconds", "frames_per_second", "backend", "stopped_by"))
    return one.as_dict() | route == other.as_dict() | route


def simulated(size: Size, code: str, ebn0_db: float, effort: int, quick_frames: int) -> Row:
    def run(backend: str, **limit: Any) -> Point:
        return simulate(code, ebn0_db, effort=effort, backend=backend, **limit)[0]

    first_call = best_times(1, partial(run, "cuda", frames=1))[0]
    on_cpu = run("cpu", **size.limit(quick_frames))
    is_equal = have_equal_counts(run("cuda", frames=on_cpu.frames), on_cpu)
    rates = run("cuda", **size.limit(quick_frames)).frames_per_second, on_cpu.frames_per_second
    return row(f"{code}, {ebn0_db:g} dB, effort {effort}", first_call, *rates, on_cpu.frames, is_equal)


def decoded(size: Size) -> Iterator[Row]:
    import cupy

    llr = transmit(load_code(SHORT), 3.5, 200 if size.quick else 2**14 if size.brief else 2**20)[1]
    on_cpu = Decoder(SHORT, effort=1, backend="cpu")
    expected, cpu_seconds = on_cpu.decode(llr), best_times(3, partial(on_cpu.decode, llr))[0]
    for place, frames in ("host", llr), ("device", cupy.asarray(llr)):
        start, on_gpu = time.perf_counter(), Decoder(SHORT, effort=1, backend="cuda")
        on_gpu.decode(frames[:1])
        first_call, result = time.perf_counter() - start, on_gpu.decode(frames)
        is_equal = all(
            np.array_equal(to_host(getattr(result, name)), getattr(expected, name)) for name in FIELDS
        )
        rates = len(llr) / best_times(3, partial(on_gpu.decode, frames))[0], len(llr) / cpu_seconds
        yield row(f"decode from the {place}", first_call, *rates, len(llr), is_equal)


def main_job(size: Size) -> Iterator[Row]:
    for ebn0_db in 3.5, 2.0, 0.0:
        yield simulated(size, SHORT, ebn0_db, 1, 100)
    yield from decoded(size)


def with_tries(size: Size) -> Iterator[Row]:
    yield simulated(size, LONG, 2.5, 4, 20)


def deep_point(size: Size) -> Iterator[Row]:
    """The rates are over whole runs, with their setting up. The clock can shape one that it ends."""
    code, ebn0_db, errors = ("hamming-7-4", 12.0, 20) if size.quick else (SHORT, 6.0, None)

    def run(backend: str) -> tuple[Point, float]:
        start = time.perf_counter()
        [point] = simulate(code, ebn0_db, ml=True, errors=errors, backend=backend)
        return point, time.perf_counter() - start

    on_cpu, cpu_seconds = run("cpu")
    # With a cold cache, the second gains what the first has compiled by its end.
    for backend in "auto", "cuda":
        point, seconds = run(backend)
        is_equal = (
            None if "seconds" in (point.stopped_by, on_cpu.stopped_by) else have_equal_counts(point, on_cpu)
        )
        rates = point.frames / seconds, on_cpu.frames / cpu_seconds
        yield row(f"{code}, {ebn0_db:g} dB, --ml on {backend}", seconds, *rates, point.frames, is_equal)


GROUPS: dict[str, Callable[[Size], Iterator[Row]]] = {
    "main": main_job,
    "tries": with_tries,
    "deep": deep_point,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("group", choices=GROUPS)
    parser.add_argument("cache", help="the folder for CuPy's kernels")
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--brief", action="store_true")
    options = parser.parse_args()
    os.environ["CUPY_CACHE_DIR"] = options.cache
    warnings.filterwarnings("ignore", ".*(far from ML|stays open|default limit)")
    # The first simulation of a process also pays for its imports.
    simulate("hamming-7-4", 12.0, ml=True, errors=20, backend="cpu")
    for each in GROUPS[options.group](Size(options.quick, options.brief)):
        print(json.dumps(each), flush=True)
