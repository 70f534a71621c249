"""Uncounted frames that set the shares of a mixture, and check that it covers the decoder's errors.

Some of the frames come from the particles, which are not bound to the forms of the mixture's tilts. An error
of theirs that no part of the mixture would draw often enough is *unreached*.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...channels.channel import noise_key
from ...channels.reliability import Reals
from ...decoders.interface import SearchSpace
from ..batch import Evidence, Outcomes
from ..workers.local import Workers
from ..workers.pace import Pace, uncounted
from .mixture import Mixture, joined
from .particles import Particles
from .shares import best_shares, whole_shares

# The frames of each round. The first is spread evenly, and each later one by what the others showed.
ROUNDS = (1500, 1500, 1500, 3000, 6000, 12_000, 24_000, 48_000)
# Where one frame can make so many tries, the rounds are a third as long.
COSTLY_TRIES = 512
# It ends once it has had these rounds and this work, and has enough effective errors or has done the most
# work. Where frames are cheap, the least work buys enough of them to meet the rarer kinds of error.
LEAST_ROUNDS, LEAST_WORK, ENOUGH_ERRORS, MOST_WORK = 3, 1.2e9, 60, 4e10
# A few percent of the errors can be of a kind that is seldom drawn, and a short run would end without
# meeting one. So an effective error takes at least this many frames, or this much work if that is less.
SAFE_FRAMES, SAFE_WORK = 20, 4e4
# The particles' share of the frames. An error is unreached if even the part that draws it best would give it
# an importance weight of this many times the FER: a run would take minutes to meet enough of its kind.
SCOUTED, REACH = 0.3, 2000


@dataclass(frozen=True)
class Findings:
    shares: NDArray[np.int64]
    fer: float
    has_enough_errors: bool
    mean_square: float  # of a frame's weighted error, under those shares
    count_error: float  # how far the spectrum's error could raise the FER
    unreached_fer: float  # the part of `fer` that the mixture would hardly draw


class Pilot:
    """What the rounds so far have shown. Its parts are the particles' crowds, and then the mixture's own."""

    def __init__(self, mixture: Mixture, particles: Sequence[Particles], workers: Workers) -> None:
        self._mixture, self._families, self._workers = mixture, (*particles, *mixture.families), workers
        self._crowds, self._pace = sum(map(len, particles)), Pace(mixture.experiment, workers)
        self._expected, self._frames, self._work = np.zeros(
            (3, self._crowds + len(mixture.shares))
        )  # by part
        self._evidence: list[Evidence] = []
        self._count_error = 0.0

    @property
    def work(self) -> float:
        return float(self._work.sum()) * max(self._mixture.experiment.code.n, 128)

    def run_round(self, number: int, frames: int, shares: NDArray[np.int64]) -> None:
        experiment = self._mixture.experiment
        mixed = np.append(
            np.full(self._crowds, SCOUTED / self._crowds), (1 - SCOUTED) * shares / shares.sum()
        )
        trial = replace(
            self._mixture,
            key=noise_key(experiment.code, experiment.ebn0_db, experiment.seed, f"pilot {number}"),
            families=self._families,
            shares=whole_shares(mixed),
            keeps_evidence=True,
        )
        batches = [batch.outcomes for batch in uncounted(trial, frames, self._workers, self._pace)]
        parts = trial.parts(np.arange(frames))
        self._expected += frames * mixed
        self._frames += np.bincount(parts, minlength=len(mixed))
        self._work += np.bincount(parts, np.concatenate([_work(batch) for batch in batches]), len(mixed))
        self._evidence += [batch.evidence for batch in batches if batch.evidence]
        self._count_error = np.concatenate([(batch.terms or {})["spectrum_high"] for batch in batches]).mean()

    def findings(self) -> Findings:
        evidence, log_weights, unreached_fer = self._weighed_evidence()
        # A part that has drawn few frames is taken to cost about the average.
        costs = ((self._work + 3 * self._work.sum() / self._frames.sum()) / (self._frames + 3))[
            self._crowds :
        ]
        shares = best_shares(self._mixture, evidence, log_weights, costs)
        log_sum, log_squares = (np.logaddexp.reduce(power * log_weights[evidence.counts]) for power in (1, 2))
        fer, frame_cost = float(np.exp(log_sum)), float(costs @ shares / shares.sum())
        frames_per_error = min(SAFE_FRAMES, SAFE_WORK / frame_cost)
        return Findings(
            shares=shares,
            fer=fer + unreached_fer,
            has_enough_errors=bool(2 * log_sum > np.log(ENOUGH_ERRORS) + log_squares),
            mean_square=max(_mean_square(evidence, log_weights, shares), min(frames_per_error * fer**2, fer)),
            count_error=float(self._count_error),
            unreached_fer=unreached_fer,
        )

    def _weighed_evidence(self) -> tuple[Evidence, Reals, float]:
        """The frames within the mixture's reach, ln of their parts in the FER, and the FER of the others."""
        evidence = joined(self._evidence)
        log_weights = -np.logaddexp.reduce(evidence.log_ratios + np.log(self._expected)[:, None], axis=0)
        evidence = evidence._replace(log_ratios=evidence.log_ratios[self._crowds :])
        log_fer = np.logaddexp.reduce(log_weights[evidence.counts])
        unreached = evidence.counts & (-evidence.log_ratios.max(axis=0) > log_fer + np.log(REACH))
        reached = Evidence._make(each[..., ~unreached] for each in evidence)
        return reached, log_weights[~unreached], float(np.exp(log_weights[unreached]).sum())


def run_pilot(mixture: Mixture, particles: Sequence[Particles], workers: Workers) -> Findings:
    pilot, shares = Pilot(mixture, particles, workers), mixture.shares
    for number, frames in enumerate(_rounds(mixture.space), start=1):
        pilot.run_round(number, frames, shares)
        findings = pilot.findings()
        shares = findings.shares
        may_end = number >= LEAST_ROUNDS and pilot.work > LEAST_WORK
        if may_end and (findings.has_enough_errors or pilot.work > MOST_WORK):
            break
    return findings


def _rounds(space: SearchSpace) -> Sequence[int]:
    if space.tries < COSTLY_TRIES:
        return ROUNDS
    return [frames // 3 for frames in ROUNDS]


def _mean_square(evidence: Evidence, log_weights: Reals, shares: NDArray[np.int64]) -> float:
    """From the errors that were met, or from the list misses that were to be expected if that gives more."""
    log_mixture = np.logaddexp.reduce(evidence.log_ratios + np.log(shares / shares.sum())[:, None], axis=0)
    squares = np.exp(log_weights - log_mixture)
    return float(max(squares[evidence.counts].sum(), (squares * evidence.miss_chance).sum()))


def _work(outcomes: Outcomes) -> Reals:
    """Each frame's work, in candidates. A clock in its place would make the shares differ by machine."""
    searches = outcomes.counts["searches"]
    return 400.0 + 1000 * (searches > 0) + searches
