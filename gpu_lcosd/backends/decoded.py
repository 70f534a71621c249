"""A simulation for a back end that only decodes, on the kernels' noise, so that their counts compare."""

import numpy as np
from numpy.typing import NDArray

from ..channels import Channel
from .cpu import CpuBackend
from .protocol import Backend, Counter, Counters, Decisions, Rule, Settings, Stage, counters_shape

CHUNK_VALUES = 1 << 22


def simulate_by_decoding(
    backend: Backend,
    source: CpuBackend,
    channel: Channel,
    settings: Settings,
    first: int,
    frames: int,
    group_bits: int,
) -> Counters:
    """As `Backend.simulate`."""
    counters, step = np.zeros(counters_shape(frames, group_bits), np.int64), CHUNK_VALUES // channel.n
    for done in range(0, frames, step):
        llr, tilt_sums = source.noise(channel, first + done, min(step, frames - done))
        each = _counters_of(backend.decode(llr, settings), llr, settings)
        each[:, Counter.TILT_SUM] = tilt_sums
        groups, starts = np.unique(np.arange(done, done + len(llr)) >> group_bits, return_index=True)
        counters[groups] += np.add.reduceat(each, starts)
    return counters


def _counters_of(out: Decisions, llr: NDArray[np.float32], settings: Settings) -> Counters:
    """The all-zero word was sent, so a decision is its own error pattern."""
    each = np.zeros(counters_shape(len(llr), 0), np.int64)
    each[:, Counter.SEARCHES] = out.searches
    if settings.rule == Rule.RANK or settings.last_stage != Stage.SEARCH:
        return each
    each[:, Counter.FRAME_ERRORS] = wrong = out.codewords.any(axis=1)
    each[wrong, Counter.BIT_ERRORS] = out.messages[wrong].sum(axis=1)
    # The sum of the LLRs on its ones is its soft weight less the sent word's.
    each[wrong, Counter.ML_ERRORS] = (llr[wrong] * out.codewords[wrong]).sum(axis=1, dtype=np.float64) < 0
    if out.error_probability is not None:
        each[:, Counter.ERASURES] = erased = out.error_probability > np.float32(settings.erase_above)
        each[:, Counter.UNDETECTED] = wrong & ~erased
    return each
