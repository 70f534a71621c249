"""A simulation for a back end that only decodes, on the kernels' noise, so that their counts compare."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..channels import Channel, Quantizer
from ..channels.quantizer import ERASED
from ..codes import gf2
from .cpu import CpuBackend
from .protocol import Backend, Counter, Counters, Decisions, Rule, Settings, Stage, counters_shape

CHUNK_VALUES = 1 << 22
# It turns every LLR into 0, so that only the signs of the sent word are left.
ERASE_ALL = Quantizer(2, 1e30)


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
        if channel.quantizer:
            sent = source.noise(replace(channel, quantizer=ERASE_ALL), first + done, len(llr))[0] < 0
            llr[np.abs(llr) == ERASED] = 0
            errors = _errors_on(sent, backend, source, llr, settings)
        else:
            errors = backend.decode(llr, settings)
        each = _counters_of(errors, llr, settings, channel.has_ties)
        each[:, Counter.TILT_SUM] = tilt_sums
        groups, starts = np.unique(np.arange(done, done + len(llr)) >> group_bits, return_index=True)
        counters[groups] += np.add.reduceat(each, starts)
    return counters


def _errors_on(
    sent: NDArray[np.bool_],
    backend: Backend,
    source: CpuBackend,
    llr: NDArray[np.float32],
    settings: Settings,
) -> Decisions:
    """Sends these codewords in place of all-zero, as the kernels do in effect: see channels/quantize.hpp."""
    out = backend.decode(np.where(sent, -llr, llr), settings)
    wrong = out.codewords ^ sent
    return out._replace(codewords=wrong, messages=gf2.multiply(wrong, source.problem.code.extractor))


def _counters_of(out: Decisions, llr: NDArray[np.float32], settings: Settings, has_ties: bool) -> Counters:
    """`out` and `llr` are as with all-zero sent, so a decision is its own error pattern."""
    each = np.zeros(counters_shape(len(llr), 0), np.int64)
    each[:, Counter.SEARCHES] = out.searches
    if settings.rule == Rule.RANK or settings.last_stage != Stage.SEARCH:
        return each
    each[:, Counter.FRAME_ERRORS] = wrong = out.codewords.any(axis=1)
    each[wrong, Counter.BIT_ERRORS] = out.messages[wrong].sum(axis=1)
    # The sum of the LLRs on its ones is its soft weight less the sent word's.
    excess = (llr[wrong] * out.codewords[wrong]).sum(axis=1, dtype=np.float64)
    each[wrong, Counter.ML_ERRORS] = excess <= 0 if has_ties else excess < 0
    if out.error_probability is not None:
        each[:, Counter.ERASURES] = erased = out.error_probability > np.float32(settings.erase_above)
        each[:, Counter.UNDETECTED] = wrong & ~erased
    return each
