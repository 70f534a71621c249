"""This machine's processor: its instruction sets, its cores and its name."""

import os
import platform
from functools import cache
from pathlib import Path

from loky import cpu_count

from .. import _native
from .errors import InputError

ISA_VARIABLE = "LCOSD_ISA"
instruction_sets = _native.instruction_sets


def chosen_instruction_set() -> str:
    usable = instruction_sets()
    chosen = os.environ.get(ISA_VARIABLE, "").strip().lower() or usable[0]
    if chosen not in usable:
        raise InputError(
            f"{ISA_VARIABLE} must be one that this processor runs ({', '.join(usable)}), got {chosen!r}"
        )
    return chosen


@cache
def usable_cores() -> int:
    """Within any affinity, and any container's quota."""
    return cpu_count()


def on_the_cpu(threads: int | None) -> tuple[str, int]:
    """The instruction set and the threads, which the compiled functions take first."""
    return chosen_instruction_set(), threads or usable_cores()


@cache
def processor_name() -> str:
    description = Path("/proc/cpuinfo")
    for line in description.read_text().splitlines() if description.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def describe_processor(search: str, threads: int) -> str:
    return f"{processor_name()}, {search}, {threads} thread{'s' * (threads > 1)}"
