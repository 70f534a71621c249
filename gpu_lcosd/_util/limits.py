"""The largest problems that the kernels take, and the defaults."""

import math
from collections.abc import Mapping, Sized

from .errors import MAX_SWEEP, InputError

MAX_LENGTH = 1024
MAX_DELTA = 16
MAX_LIST = 2**20
MAX_PATTERNS = 2**24  # within the order of classic OSD
# Rows of a matrix as given, redundant ones included.
MAX_ROWS = 2**16
MAX_FRAMES = 2**62

DEFAULT_DELTA = 8
DEFAULT_MAX_LIST = 2**14
DEFAULT_STOP = "dai"
STOP_RULES = ("dai", "trivial", "none")
# These know the channel or the sent word, so only a simulation takes them.
GENIE_RULES = ("sai", "ideal")
ML_SECONDS = 60.0  # for a point of an ML curve
# Its bracket is closed from this `ml_share` on.
ML_SHARE = 0.9
# The budgets of a frame of an ML point. Each ends a round, so a larger one takes the same steps first.
MIRROR_TRIES = (63, 316, 1066, 3597, 15_635, 64_787, 261_395)
FIRST_TRIES = 1066  # of a plain frame


def check_matrix_size(rows: int, columns: int) -> None:
    """Called with the size that a file claims, before anything that large is made."""
    if not 1 <= columns <= MAX_LENGTH:
        raise InputError(f"the code length n must be between 1 and {MAX_LENGTH}, got {columns}")
    if not 0 <= rows <= MAX_ROWS:
        raise InputError(f"a matrix may have at most {MAX_ROWS} rows, got {rows}")


def check_dimensions(n: int, k: int) -> None:
    check_matrix_size(0, n)
    if not 1 <= k <= n:
        raise InputError(f"k must be between 1 and n = {n}, got {k}")


def check_sweep(lists: Mapping[str, Sized]) -> None:
    """Called with the lists by name, before their combinations are made."""
    if (points := math.prod(map(len, lists.values()))) > MAX_SWEEP:
        crossed = " x ".join(f"{len(values)} {name}" for name, values in lists.items() if len(values) > 1)
        raise InputError(
            f"the lists make a sweep of {points:.3g} points ({crossed}), and the most is {MAX_SWEEP:,};"
            " a range is start:step:stop"
        )
