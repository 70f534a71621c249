"""Uncounted frames that set the shares of a mixture, and check that it covers the decoder's errors.

Some of the frames come from the particles, which are not bound to the forms of the mixture's tilts. An error
of theirs that no part of the mixture would draw often enough is *unreached*.

For ML it also sets a frame's budget, since the shares must suit the frames that the count will leave
unresolved.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._util.limits import MIRROR_TRIES
from ...channels.channel import Indices, noise_key
from ...channels.reliability import Reals
from ..batch import Evidence, Outcomes, with_tries
from ..budget import more_tries
from ..workers.local import Workers
from ..workers.pace import Pace, uncounted
from .mixture import Mixture, joined
from .particles import Particles
from .shares import best_shares, whole_shares

# The frames of each round. The first is spread evenly, and each later one by what the others showed.
ROUNDS = (1500, 1500, 1500, 3000, 6000, 12_000, 24_000, 48_000)
# It ends once it has had these rounds and this work, and has enough effective errors or has done the most
# work. Where frames are cheap, the least work buys enough of them to meet the rarer kinds of error.
LEAST_ROUNDS, LEAST_WORK, ENOUGH_ERRORS, MOST_WORK = 3, 1.2e9, 60, 4e10
# Where frames are costly, a round has about this much work, but at least a third of the first one's frames.
ROUND_WORK, FEWEST_FRAMES = 1e10, 500
# Where an effort's frame can make so many tries, the first round is that short too.
COSTLY_TRIES = 512
# The budget rises while the unresolved frames have over this share of the errors, up to so much work in all.
UNRESOLVED_SHARE, MOST_WORK_FOR_TRIES = 0.03, 1.2e11
# A try is as much work as so many candidates, and counts about a quarter as many searches.
TRY_WORK, TRY_SEARCHES = 256, 64
# A few percent of the errors can be of a kind that is seldom drawn, and a short run would end without
# meeting one. So an effective error takes at least this many frames, or this much work if that is less.
SAFE_FRAMES, SAFE_WORK = 20, 4e4
# ML has no errors of a list or a stopping rule, which are those kinds.
SAFE_FRAMES_FOR_ML = 4
# The particles' share of the frames. An error is unreached if even the part that draws it best would give it
# an importance weight of this many times the FER: a run would take minutes to meet enough of its kind.
SCOUTED, REACH = 0.3, 2000


@dataclass(frozen=True)
class Findings:
    shares: NDArray[np.int64]
    tries: int
    fer: float  # with the unresolved frames
    has_enough_errors: bool
    mean_square: float  # of a frame's weighted error, under those shares
    count_error: float  # how far the spectrum's error could raise the FER
    unreached_fer: float  # the part of `fer` that the mixture would hardly draw


@dataclass
class Round:
    trial: Mixture
    evidence: Evidence
    work: Reals  # of each frame
    budgets: NDArray[np.int64]  # of each frame that is unresolved, and otherwise 0


class Pilot:
    """What the rounds so far have shown. Its parts are the particles' crowds, and then the mixture's own."""

    def __init__(self, mixture: Mixture, particles: Sequence[Particles], workers: Workers) -> None:
        self._mixture, self._tilts, self._workers = mixture, (*particles, *mixture.tilts), workers
        self._crowds, self._size = sum(map(len, particles)), max(mixture.experiment.code.n, 128)
        self._expected = np.zeros(self._crowds + len(mixture.shares))  # frames, by part
        self._rounds: list[Round] = []
        self._count_error = self.work = 0.0
        self._set_tries(MIRROR_TRIES[0])

    def _set_tries(self, tries: int) -> None:
        self._mixture = with_tries(self._mixture, tries)
        self._pace = Pace(self._mixture.experiment, self._workers)

    def run_round(self, frames: int, shares: NDArray[np.int64]) -> None:
        experiment, space = self._mixture.experiment, self._mixture.space
        mixed = np.append(
            np.full(self._crowds, SCOUTED / self._crowds), (1 - SCOUTED) * shares / shares.sum()
        )
        if self._rounds:
            frames = min(frames, max(int(ROUND_WORK / self._size / (self._costs() @ mixed)), FEWEST_FRAMES))
        elif space.tries >= COSTLY_TRIES and not experiment.decoder.is_mirror:
            frames = FEWEST_FRAMES
        trial = replace(
            self._mixture,
            key=noise_key(
                experiment.code, experiment.ebn0_db, experiment.seed, f"pilot {len(self._rounds) + 1}"
            ),
            tilts=self._tilts,
            shares=whole_shares(mixed),
            keeps_evidence=True,
        )
        batches, ran = self._run(trial, np.arange(frames), self._pace)
        self._rounds.append(ran)
        self._expected += frames * mixed
        self._count_error = np.concatenate([(batch.terms or {})["spectrum_high"] for batch in batches]).mean()

    def _run(self, trial: Mixture, frames: Indices, pace: Pace) -> tuple[list[Outcomes], Round]:
        batches = [batch.outcomes for batch in uncounted(trial, frames, self._workers, pace)]
        searches = np.concatenate([batch.counts["searches"] for batch in batches])
        # In candidates. A clock in its place would make the shares differ by machine.
        work = (
            200.0 + 1000 * (searches > 0) + searches * (TRY_WORK / TRY_SEARCHES if trial.space.tries else 1)
        )
        is_unresolved = np.concatenate(
            [each.counts.get("unresolved_frames", 0 * each.counts["searches"]) for each in batches]
        )
        self.work += float(work.sum()) * self._size
        evidence = joined([batch.evidence for batch in batches if batch.evidence])
        return batches, Round(trial, evidence, work, is_unresolved * trial.experiment.tries)

    def raise_budget(self) -> bool:
        """If the unresolved frames matter, those that matter most run again with more tries."""
        evidence, log_weights = self._weighed()
        is_unresolved, more = evidence.is_unresolved, more_tries(self._mixture.experiment.tries)
        if more is None or not is_unresolved.any():
            return False
        weights = np.exp(log_weights - log_weights.max())
        ascending = np.sort(weights[is_unresolved])
        errors, sums = weights[~is_unresolved] @ evidence.scores[~is_unresolved], np.cumsum(ascending)
        if sums[-1] <= UNRESOLVED_SHARE * errors:
            return False
        # The lightest, which are the hardest, can wait.
        least = ascending[np.searchsorted(sums, UNRESOLVED_SHARE / 3 * max(errors, sums[-1] / 3))]
        matters = is_unresolved & (weights >= least)
        if self.work + matters.sum() * more * TRY_WORK * self._size > MOST_WORK_FOR_TRIES:
            return False
        self._set_tries(more)
        pace = Pace(self._mixture.experiment, self._workers, are_slow=True)
        ends = np.cumsum([len(each.evidence.scores) for each in self._rounds])
        for each, chosen in zip(self._rounds, np.split(matters, ends[:-1]), strict=True):
            if len(frames := each.evidence.frames[chosen]):
                _, again = self._run(with_tries(each.trial, more), frames, pace)
                each.evidence = joined([each.evidence.of(~chosen), again.evidence])
                each.work[frames], each.budgets[frames] = again.work, again.budgets
        return True

    def _costs(self) -> Reals:
        """A frame's work, by part. One that is unresolved is taken to use up today's budget."""
        parts = np.concatenate([each.trial.parts(np.arange(len(each.work))) for each in self._rounds])
        work, budgets = (
            np.concatenate([getattr(each, name) for each in self._rounds]) for name in ("work", "budgets")
        )
        work = work + TRY_WORK * (self._mixture.experiment.tries - budgets) * (budgets > 0)
        totals, frames = (np.bincount(parts, each, len(self._expected)) for each in (work, None))
        # A part that has drawn few frames is taken to cost about the average.
        return (totals + 3 * work.mean()) / (frames + 3)

    def _weighed(self) -> tuple[Evidence, Reals]:
        """With ln of each frame's part in the FER, if its score were 1."""
        evidence = joined([each.evidence for each in self._rounds])
        return evidence, -_log_mixture(evidence, self._expected)

    def findings(self) -> Findings:
        evidence, log_weights = self._weighed()
        evidence = evidence._replace(log_ratios=evidence.log_ratios[self._crowds :])
        with np.errstate(divide="ignore"):
            log_scores = np.log(evidence.scores)
        log_terms = log_weights + log_scores
        log_fer = np.logaddexp.reduce(log_terms)
        unreached = log_scores - evidence.log_ratios.max(axis=0) > log_fer + np.log(REACH)
        costs = self._costs()[self._crowds :]
        reached, is_error = evidence.of(~unreached), ~unreached & ~evidence.is_unresolved
        shares = best_shares(self._mixture, reached, log_weights[~unreached], costs)
        log_sum, log_squares = (np.logaddexp.reduce(power * log_terms[is_error]) for power in (1, 2))
        fer, frame_cost = float(np.exp(log_sum)), float(costs @ shares / shares.sum())
        safe_frames = SAFE_FRAMES_FOR_ML if self._mixture.experiment.decoder.is_mirror else SAFE_FRAMES
        least_square = min(min(safe_frames, SAFE_WORK / frame_cost) * fer**2, fer)
        return Findings(
            shares=shares,
            tries=self._mixture.experiment.tries,
            fer=float(np.exp(log_fer)),
            has_enough_errors=bool(2 * log_sum > np.log(ENOUGH_ERRORS) + log_squares),
            mean_square=max(_mean_square(reached, log_weights[~unreached], shares), least_square),
            count_error=float(self._count_error),
            unreached_fer=float(np.exp(log_terms[unreached]).sum()),
        )


def run_pilot(mixture: Mixture, particles: Sequence[Particles], workers: Workers) -> Findings:
    pilot, shares = Pilot(mixture, particles, workers), mixture.shares
    for number, frames in enumerate(ROUNDS, start=1):
        pilot.run_round(frames, shares)
        has_raised = False
        while pilot.raise_budget():
            has_raised = True
        findings = pilot.findings()
        shares = findings.shares
        may_end = number >= LEAST_ROUNDS and pilot.work > LEAST_WORK
        if may_end and ((findings.has_enough_errors and not has_raised) or pilot.work > MOST_WORK):
            break
    return findings


def _log_mixture(evidence: Evidence, shares: Reals) -> Reals:
    largest = evidence.log_ratios.max(axis=0)
    return largest + np.log(np.einsum("q,qe->e", shares, np.exp(evidence.log_ratios - largest)))


def _mean_square(evidence: Evidence, log_weights: Reals, shares: NDArray[np.int64]) -> float:
    """From the errors that were met, or from the list misses that were to be expected if that gives more."""
    squares = np.exp(log_weights - _log_mixture(evidence, shares / shares.sum()))
    return float(
        max(squares @ (evidence.scores * ~evidence.is_unresolved) ** 2, squares @ evidence.miss_chance)
    )
