"""Compiles CUDA source for the emulator, and launches its kernels."""

import ctypes
import re
from functools import cache

from ..native import SANITIZERS, build

JOBS = ("plain", "effort", "soft", "candidates", "tries")
KERNELS = {job.upper(): (f"{job}_short", f"{job}_long") for job in JOBS} | {
    "CANDIDATES": ("candidates_long",),
    "TRIES": ("tries_join", "tries_merge"),
}
# The kernels of the two sources that serve every code.
SHAPELESS = (
    ("from_float64",),
    ("typical_sizes", "noise_probabilities", "scale_rows", "turn_signs", "add_offset"),
)


def built_with(kernel):
    """The kernels that share a library with this one."""
    return KERNELS[kernel.rpartition("_")[0].upper()]


class Request(ctypes.Structure):
    """`Request` in device.hpp."""

    _fields_ = (
        ("shape", ctypes.c_int * 4),
        ("blocks", ctypes.c_uint),
        ("block_threads", ctypes.c_uint),
        ("shared_bytes", ctypes.c_uint),
        ("seed", ctypes.c_uint),
        ("arguments", ctypes.POINTER(ctypes.c_void_p)),
        ("array_bytes", ctypes.POINTER(ctypes.c_size_t)),
        ("argument_count", ctypes.c_size_t),
        ("collectives", ctypes.c_longlong),
        ("global_bytes", ctypes.c_longlong),
        ("error", ctypes.c_char * 200),
    )


@cache
def library(source, **options):
    return ctypes.CDLL(str(library_path(source, **options)))


def library_path(source, kernels, arch=80, sanitized=False, words=None):
    """With `words`, it serves only that column size."""
    jobs = [job for job, names in KERNELS.items() if names[0] in kernels]
    text = '#include "emulator/device.hpp"\n' + re.sub(r'_Pragma\("unroll.*"\)', "", source)
    text += "".join(f"EMULATE({name})\n" for name in kernels)
    # -Og never copies a call into two branches, which would look like divergence. A fortified
    # longjmp refuses to change stacks, and so does one that keeps a shadow stack.
    flags = [
        "-Og",
        "-shared",
        "-fPIC",
        "-fvisibility-inlines-hidden",
        "-fno-gnu-unique",
        "-U_FORTIFY_SOURCE",
        "-fcf-protection=none",
    ]
    flags += [
        "-DLCOSD_TARGET=lcosd_cuda",
        f"-D__CUDA_ARCH__={arch}0",
        *(f"-DLCOSD_WITH_{job}" for job in jobs),
    ]
    flags += [f"-DLCOSD_WORDS={words}"] if words else []
    return build(text, [*flags, *(SANITIZERS if sanitized else ())])
