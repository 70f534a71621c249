"""Setting the shares of a mixture from uncounted frames.

A pilot that has not met some kind of error cannot know that it matters. So the parts that it favours
pass some of their time to the parts that resemble them, which meet the nearby kinds, and a reserve is
spread over all.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from ...backends.protocol import Counter
from ...channels.channel import noise_key
from ...channels.reliability import Reals
from ..batch import Evidence, Outcomes, Task
from ..experiment import Experiment
from ..workers import Workers, result_of
from .mixture import Mixture, joined

# The frames of each round. The first is spread evenly, and each later one by what the others showed.
ROUNDS = (1500, 1500, 1500, 3000, 6000, 12_000, 24_000, 48_000)
TASK_FRAMES = 500
# Where retries let one frame examine this many candidates, the rounds are a third as long.
COSTLY_SEARCHES = 2**16
# It ends once it has had these rounds and this work, and has enough effective errors or has done the most
# work. Where frames are cheap, the least work buys enough of them to meet the rarer kinds of error.
LEAST_ROUNDS, LEAST_WORK, ENOUGH_ERRORS, MOST_WORK = 3, 1.2e9, 60, 4e10
# A few percent of the errors can be of a kind that is seldom drawn, and a short run would end without
# meeting one. So an effective error takes at least this many frames, or this much work if that is less.
SAFE_FRAMES, SAFE_WORK = 20, 4e4
# Shares of the time.
PASSED_ON, RESERVE = 0.25, 0.1
SHARE_UNITS = 1 << 20


@dataclass(frozen=True)
class Findings:
    shares: NDArray[np.int64]
    fer: float
    mean_square: float  # of a frame's weighted error, under those shares
    count_error: float  # how far the spectrum's error could raise the FER


def run_pilot(mixture: Mixture, workers: Workers) -> Findings:
    """The shares that give the least variance for the work, judged on the errors of all the rounds."""
    experiment, parts = mixture.experiment, len(mixture.shares)
    shares, spreading = mixture.shares, _spreading(mixture)
    expected_by_part, frames_by_part, work_by_part = np.zeros((3, parts))
    rounds: list[Evidence] = []
    for index, frames in enumerate(_rounds(experiment), start=1):
        key = noise_key(experiment.code, experiment.ebn0_db, experiment.seed, f"pilot {index}")
        trial = replace(mixture, key=key, shares=shares, keeps_evidence=True)
        futures = [workers.submit(Task(trial, first, TASK_FRAMES)) for first in range(0, frames, TASK_FRAMES)]
        batches = [result_of(future).outcomes for future in futures]
        rounds += [batch.evidence for batch in batches if batch.evidence]
        part = trial.parts(np.arange(frames))
        expected_by_part += frames * shares / shares.sum()
        frames_by_part += np.bincount(part, minlength=parts)
        work_by_part += np.bincount(part, np.concatenate([_work(batch) for batch in batches]), parts)
        # A part that has drawn few frames is taken to cost about the average.
        costs = (work_by_part + 3 * work_by_part.sum() / frames_by_part.sum()) / (frames_by_part + 3)

        evidence = joined(rounds)
        log_weights = -np.logaddexp.reduce(evidence.log_ratios + np.log(expected_by_part)[:, None], axis=0)
        shares = _best_shares(evidence.log_ratios, _log_stakes(evidence, log_weights), costs, spreading)
        log_fer, log_squares = (np.logaddexp.reduce(power * log_weights[evidence.counts]) for power in (1, 2))
        has_enough = 2 * log_fer > np.log(ENOUGH_ERRORS) + log_squares
        work = work_by_part.sum() * max(experiment.code.n, 128)
        if index >= LEAST_ROUNDS and work > LEAST_WORK and (has_enough or work > MOST_WORK):
            break
    count_error = np.array([(batch.terms or {})["spectrum_high"] for batch in batches]).mean()
    fer, frame_cost = float(np.exp(log_fer)), float(costs @ shares / shares.sum())
    frames_per_error = min(SAFE_FRAMES, SAFE_WORK / frame_cost)
    mean_square = max(_mean_square(evidence, log_weights, shares), min(frames_per_error * fer**2, fer))
    return Findings(shares, fer, mean_square, float(count_error))


def _rounds(experiment: Experiment) -> Sequence[int]:
    if experiment.decoder.retries * experiment.problem.max_list < COSTLY_SEARCHES:
        return ROUNDS
    return [max(frames // 3, TASK_FRAMES) for frames in ROUNDS]


def _mean_square(evidence: Evidence, log_weights: Reals, shares: NDArray[np.int64]) -> float:
    """From the errors that were met, or from the list misses that were to be expected if that gives more."""
    log_mixture = np.logaddexp.reduce(evidence.log_ratios + np.log(shares / shares.sum())[:, None], axis=0)
    squares = np.exp(log_weights - log_mixture)
    return float(max(squares[evidence.counts].sum(), (squares * evidence.miss_chance).sum()))


def _log_stakes(evidence: Evidence, log_weights: Reals) -> Reals:
    """Each frame's part in the relative variance, but for its importance weight under the new shares."""
    log_errors = log_weights + np.log(np.maximum(evidence.counts, evidence.miss_chance))
    log_stakes = log_errors - 2 * np.logaddexp.reduce(log_errors)
    # With ranks, the list FER counts as much as the FER, however small a part of it that is.
    log_misses = log_weights[evidence.is_miss]
    log_list_stakes = log_misses - 2 * np.logaddexp.reduce(log_misses)
    log_stakes[evidence.is_miss] = np.logaddexp(log_stakes[evidence.is_miss], log_list_stakes)
    return log_stakes


def _work(outcomes: Outcomes) -> Reals:
    """Each frame's, in candidates. A clock in its place would make the shares differ by machine."""
    searches = outcomes.counters[:, Counter.SEARCHES]
    return 400.0 + 1000 * (searches > 0) + searches


def _spreading(mixture: Mixture) -> Reals:
    """Row i says how the time that part i earns is spent among the parts."""
    likeness = block_diag(mixture.tilts.likeness(), mixture.rivals.likeness())
    parts = len(likeness)
    np.fill_diagonal(likeness, 1e-6)  # a part that resembles no other keeps its time
    passed_on = likeness / likeness.sum(axis=1, keepdims=True)
    return (1 - PASSED_ON - RESERVE) * np.eye(parts) + PASSED_ON * passed_on + RESERVE / parts


def _best_shares(log_ratios: Reals, log_stakes: Reals, costs: Reals, spreading: Reals) -> NDArray[np.int64]:
    """The variance is the sum over the errors of their stake times their importance weight.

    It is convex in the shares of the time, and each step moves time to the parts that lower it most.
    """
    earned = np.full(len(costs), 1 / len(costs))
    if len(log_stakes):
        log_densities = log_ratios - np.log(costs)[:, None]
        log_best = log_densities.max(axis=0)
        densities = np.exp(log_densities - log_best)
        stakes = np.exp(log_stakes - log_best - (log_stakes - log_best).max())
        # einsum keeps BLAS out: its threads would spin while the decoder needs the cores.
        for _ in range(60):
            mixed = np.einsum("q,qe->e", earned @ spreading, densities)
            earned = earned * np.sqrt(spreading @ np.einsum("qe,e->q", densities, stakes / mixed**2))
            earned /= earned.sum()
    shares = earned @ spreading / costs
    return np.ceil(shares / shares.sum() * SHARE_UNITS).astype(np.int64)
