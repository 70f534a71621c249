"""LTE's tail-biting convolutional code, with its rate matching (3GPP TS 36.212, 5.1.3.1 and 5.1.4.2)."""

import numpy as np

from ..._util.errors import InputError
from ..code import Code
from .circular_buffer import check_length
from .convolutional import impulse_response, shifted_rows
from .family import Family

GENERATORS, MEMORY = ("133", "171", "165"), 6
# Table 5.1.4-2 reverses the five bits of each column's number, and then flips the lowest.
COLUMNS = [int(f"{column:05b}"[::-1], 2) ^ 1 for column in range(32)]


def lte_convolutional(n: int, k: int) -> Code:
    if k <= MEMORY:
        least = MEMORY + 1
        raise InputError(
            f"K must be above the memory of {MEMORY}; nearest: ltecc-{max(n, 3 * least)}-{least}"
        )
    # Each output is written into rows of 32, behind dummy bits, and read by columns.
    steps = np.arange(-(-k % 32), k).reshape(-1, 32)[:, COLUMNS].T.ravel()
    positions = (3 * steps[steps >= 0] + np.arange(3)[:, None]).ravel()
    buffer = shifted_rows(impulse_response(GENERATORS), 3 * k, k)[:, positions]
    check_length(n, buffer, f"ltecc-{{}}-{k}")
    return Code.from_generator(buffer[:, np.arange(n) % (3 * k)])


LTECC = Family(
    "ltecc",
    "LTE's tail-biting convolutional code, with rate matching and no CRC",
    "ltecc-144-43",
    None,
    lte_convolutional,
    aliases=("lte", "ltetbcc", "lteconv", "ltepdcch", "ltepbch"),
)
