"""The shares of a mixture that give the least variance for the work, on the errors that a pilot has met.

A pilot that has not met some kind of error cannot know that it matters. So the parts that it favours
pass some of their time to the parts that resemble them, which meet the nearby kinds, and a reserve is
spread over all.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from ...channels.reliability import Reals
from ..batch import Evidence
from .mixture import Mixture

# Shares of the time.
PASSED_ON, RESERVE = 0.25, 0.1
SHARE_UNITS = 1 << 20


def best_shares(mixture: Mixture, evidence: Evidence, log_weights: Reals, costs: Reals) -> NDArray[np.int64]:
    """The variance is the sum over the errors of their stake times their importance weight.

    It is convex in the shares of the time, and each step moves time to the parts that lower it most.
    """
    spreading, earned = _spreading(mixture), np.full(len(costs), 1 / len(costs))
    if len(log_weights):
        log_stakes = _log_stakes(evidence, log_weights)
        log_densities = evidence.log_ratios - np.log(costs)[:, None]
        log_best = log_densities.max(axis=0)
        densities = np.exp(log_densities - log_best)
        stakes = np.exp(log_stakes - log_best - (log_stakes - log_best).max())
        # einsum keeps BLAS out: its threads would spin while the decoder needs the cores.
        for _ in range(60):
            mixed = np.einsum("q,qe->e", earned @ spreading, densities)
            earned = earned * np.sqrt(spreading @ np.einsum("qe,e->q", densities, stakes / mixed**2))
            earned /= earned.sum()
    return whole_shares(earned @ spreading / costs)


def whole_shares(shares: Reals) -> NDArray[np.int64]:
    return np.ceil(shares / shares.sum() * SHARE_UNITS).astype(np.int64)


def _log_stakes(evidence: Evidence, log_weights: Reals) -> Reals:
    """Each frame's part in the relative variance, but for its importance weight under the new shares."""
    chances, is_unresolved = np.maximum(evidence.scores, evidence.miss_chance), evidence.is_unresolved
    log_errors = log_weights + np.log(chances)
    # The unresolved frames need be known only as well as the bracket's upper end.
    of_all, of_errors = np.logaddexp.reduce(log_errors), np.logaddexp.reduce(log_errors[~is_unresolved])
    log_stakes = log_errors - 2 * np.where(is_unresolved, of_all, of_errors)
    log_stakes += np.log(np.where(evidence.scores > 0, evidence.scores, 1))
    # With ranks, the list FER counts as much as the FER, however small a part of it that is.
    log_misses = log_weights[evidence.is_miss]
    log_list_stakes = log_misses - 2 * np.logaddexp.reduce(log_misses)
    log_stakes[evidence.is_miss] = np.logaddexp(log_stakes[evidence.is_miss], log_list_stakes)
    return log_stakes


def _spreading(mixture: Mixture) -> Reals:
    """Row i says how the time that part i earns is spent among the parts."""
    likeness = block_diag(*(family.likeness() for family in mixture.families))
    parts = len(likeness)
    np.fill_diagonal(likeness, 1e-6)  # a part that resembles no other keeps its time
    passed_on = likeness / likeness.sum(axis=1, keepdims=True)
    return (1 - PASSED_ON - RESERVE) * np.eye(parts) + PASSED_ON * passed_on + RESERVE / parts
