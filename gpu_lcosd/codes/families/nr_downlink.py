"""The polar codes of 5G NR's broadcast and downlink control channels (3GPP TS 38.212, 7.1 and 7.3)."""

import numpy as np
from numpy.typing import NDArray

from ..._util.errors import InputError
from ..._util.limits import MAX_LENGTH
from ..code import Code
from ..crc import crc_matrix, shifted
from .family import HEXADECIMAL, Family
from .nr_rate_matching import mother_length, rate_matching
from .polar import code_with_frozen_set, kronecker_rows, other_indices

CRC24C, CRC_BITS = 0x1B2B117, 24
LEAST_K, MOST_K, LONGEST_MOTHER = 12, 140, 512


def input_interleaver(k: int) -> NDArray[np.intp]:
    """Table 5.3.1.1-1 puts each bit of the CRC straight after the last message bit that it depends on."""
    first_checks = crc_matrix(k, CRC24C).argmax(axis=1)
    return np.argsort(np.r_[first_checks, :CRC_BITS], kind="stable")


def downlink(n: int, k: int, init: int = 0, xor: int = 0) -> Code:
    bits = k + CRC_BITS
    mother = min(mother_length(n, bits), LONGEST_MOTHER)
    sent, usable = rate_matching(n, bits, mother)
    rows = kronecker_rows(usable[-bits:], mother)[np.argsort(input_interleaver(k))]
    inner = code_with_frozen_set(rows[:, sent], other_indices(usable[-bits:], mother))
    return inner.with_crc(CRC24C, init=init, xor=xor)


def nr_dci(n: int, k: int, rnti: str = "0x0") -> Code:
    if int(rnti, 16) > 0xFFFF:
        raise InputError(f"an RNTI has 16 bits, as in nrdci-{n}-{k}-0x4601; got {rnti}")
    after_24_ones = shifted(2**CRC_BITS - 1, CRC_BITS, CRC24C)
    return downlink(n, k, after_24_ones, int(rnti, 16))


NRPBCH = Family(
    "nrpbch",
    "5G NR broadcast channel, from the scrambled payload",
    "nrpbch-864-32",
    lambda: [(864, 32)],
    downlink,
    aliases=("pbch", "mib"),
)
NRDCI = Family(
    "nrdci",
    "5G NR downlink control, with its CRC-24 and rate matching; add -0x4601 for that RNTI",
    "nrdci-216-40",
    lambda: ((n, k) for k in range(LEAST_K, MOST_K + 1) for n in range(k + CRC_BITS, MAX_LENGTH + 1)),
    nr_dci,
    f"({HEXADECIMAL})?",
    "-0x0",
    limits=f"K below {LEAST_K} is padded with zeros, and at N = 1728 the word of N = 512 repeats",
    aliases=("dci", "pdcch", "nrpdcch"),
)
