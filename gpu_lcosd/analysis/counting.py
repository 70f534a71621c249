"""The paper's D(r): how many flipping patterns are lighter than the true one.

The LLRs are those of the all-zero word, so the true pattern flips the negative ones.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from .. import _native
from ..channels.reliability import Reals

# With more wrong bits than this, the saddlepoint is as good as the lattice.
FEW_ERRORS = 12


def _sums_below(weights: Reals, budget: float, limit: int) -> Reals:
    """The sums of subsets that stay below the budget; at least `limit` of them, if there are more."""
    sums = np.zeros(1)
    for weight in weights[weights < budget][::-1]:
        sums = np.concatenate([sums, sums[sums < budget - weight] + weight])
        if len(sums) > limit:
            break
    return sums


def count_lighter(llr: ArrayLike, limit: int = 10**7) -> NDArray[np.int64]:
    """D(r) exactly: how many flipping patterns have less soft weight than the true one.

    Args:
        llr: Shape (..., bits), for the all-zero word.
        limit: Where to stop counting. Time and memory grow with it.

    Returns:
        Shape (...): each frame's count, or `limit` if that is less.

    Example:
        >>> int(count_lighter([1.0, 2.0, -2.5]))
        3
    """
    frames = np.asarray(llr, np.float64)
    counts = np.zeros(frames.shape[:-1], np.int64)
    for index in np.ndindex(counts.shape):
        frame = frames[index]
        # The margin keeps rounding from counting the true pattern itself.
        budget, weights = -frame[frame < 0].sum() * (1 - 1e-12), np.sort(np.abs(frame))
        if budget > 0:
            # The two halves of the bits meet in the middle.
            even, odd = _sums_below(weights[::2], budget, limit), _sums_below(weights[1::2], budget, limit)
            counts[index] = min(np.searchsorted(np.sort(even), budget - np.sort(odd)).sum(), limit)
    return counts


def log_lighter(llr: ArrayLike) -> Reals:
    """ln D(r), by the paper's saddlepoint approximation.

    Args:
        llr: Shape (..., bits), for the all-zero word.

    Returns:
        Shape (...). It is -inf where no LLR is negative, since D is then 0.

    Example:
        >>> log_lighter([[1.0, 2.0], [-1.0, -2.0]]).round(3).tolist()
        [-inf, 1.099]
    """
    frames = np.asarray(llr, np.float64)
    flat = frames.reshape(-1, frames.shape[-1])
    log_all = flat.shape[1] * np.log(2)
    has_errors = (flat < 0).any(axis=1)
    result = np.where(has_errors, log_all + np.log1p(-(2.0 ** -flat.shape[1])), -np.inf)
    mixed = has_errors & (flat > 0).any(axis=1)
    # The approximation holds in the lower tail, so above the mean it counts the heavier patterns.
    upper = flat[mixed].sum(axis=1) < 0
    tail = _log_lower_tail(np.where(upper[:, None], -flat[mixed], flat[mixed]))
    tail[upper] = log_all + np.log1p(-np.exp(tail[upper] - log_all))
    result[mixed] = tail
    return result.reshape(frames.shape[:-1])


def log_lighter_finely(llr: NDArray[np.floating]) -> Reals:
    """ln D for LLRs of shape (frames, bits), good to a few percent however few bits are wrong.

    With a few wrong bits of much the same size, as at a high SNR, D rises in steps: one for each number of
    flips. The saddlepoint smooths those away, so such frames are counted on a lattice.
    """
    few = (llr < 0).sum(axis=1) <= FEW_ERRORS
    log_counts, counts = np.empty(len(llr)), np.empty(few.sum())
    _native.count_on_lattice(np.ascontiguousarray(llr[few], np.float64), counts)
    with np.errstate(divide="ignore"):
        log_counts[few] = np.log(counts)
    log_counts[~few] = log_lighter(llr[~few])
    return log_counts


def _log_lower_tail(llr: Reals) -> Reals:
    llr = llr / np.abs(llr).mean(axis=1, keepdims=True)
    # Newton's method on the log of the mean weight of the positive bits over that of the negative
    # ones. It crosses 0 where the paper's kappa' does, but is nearly straight.
    positive, size = llr > 0, np.abs(llr)
    s, active = np.zeros(len(llr)), np.arange(len(llr))
    for _ in range(60):
        if active.size == 0:
            break
        up, sizes = positive[active], size[active]
        share = special.expit(s[active, None] * llr[active])
        mean = sizes * share
        spread = mean * sizes * (1 - share)
        gain, loss = (mean * up).sum(axis=1) + 1e-300, (mean * ~up).sum(axis=1)
        step = np.log(gain / loss) / (
            (spread * up).sum(axis=1) / gain + (spread * ~up).sum(axis=1) / loss + 1e-300
        )
        before = s[active]
        s[active] = np.clip(before - step, 4 * before - 8, before / 4)
        active = active[np.abs(s[active] - before) > 1e-3 * np.abs(before)]
    exponent = s[:, None] * llr
    share = special.expit(exponent)
    curvature = (llr**2 * share * (1 - share)).sum(axis=1)
    return np.logaddexp(0, exponent).sum(axis=1) + np.log(special.erfcx(-s * np.sqrt(curvature / 2)) / 2)
