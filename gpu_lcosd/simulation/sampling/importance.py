"""Importance sampling that knows the code: docs/rare-errors.md has the method."""

import math
from dataclasses import replace

import numpy as np

from ...analysis.tilts import LEAST_FER, Tilts, has_errors
from ...backends.protocol import Backend
from ...channels import Awgn
from ...channels.channel import noise_key
from ...codes import Code
from ...errors import notify
from ...results.intervals import Interval, mixture_interval
from ...results.tally import Tally
from ...spectrum import Spectrum, Survey
from ..batch import Outcomes, Source
from ..experiment import Experiment
from ..workers import Workers
from .mixture import Mixture
from .pilot import run_pilot
from .plain import ChannelFrames
from .rivals import Rivals
from .sampler import AwgnSampler

# The spectrum is searched for the first of these, in seconds of a nominal core, and for the later ones
# while its errors would add more than a set share to the point's interval.
EFFORTS = (0.4, 2.0, 8.0)
TOLERATED_SHARE = 0.025
# The tilts' levels, in nats above that of a full list; and the same for tilts of a few more bits.
LEVELS_ABOVE = (1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5.5, 7)
MORE_BITS, WIDER_LEVELS_ABOVE = (3, 10, 30), (2, 4, 6, 8)
# Retries mend the frames just beyond the list, and leave those further out.
RETRY_LEVELS_ABOVE, RETRY_MORE_BITS, RETRY_WIDER_LEVELS_ABOVE = (9, 12), (10, 30), (11, 15)


class Spectra:
    """One code's spectrum after each effort. Each is a function of the code, the seed and the effort."""

    def __init__(self, code: Code, seed: int, threads: int | None) -> None:
        self._survey = Survey(code, seed, threads, enumeration_seconds=2.0)
        self._found: list[Spectrum] = []

    def after(self, effort: int) -> Spectrum:
        while len(self._found) <= effort:
            self._survey.search_for(EFFORTS[len(self._found)])
            self._found.append(self._survey.spectrum())
        return self._found[effort]


class UnweightedFrames(ChannelFrames):
    """The channel's own frames, for a point whose errors are too rare to weigh."""

    def run(self, backend: Backend, first: int, frames: int, group_bits: int) -> Outcomes:
        outcomes = super().run(backend, first, frames, group_bits)
        return outcomes._replace(weights=np.ones(frames), terms={"channel_frames": 1.0})


def _too_rare(experiment: Experiment) -> Source:
    notify(
        f"{experiment.code.name} at {experiment.ebn0_db:g} dB: the sampler finds no errors likelier than"
        f" {LEAST_FER:g}, the least that it can weigh, so the point only has the upper bound of plain frames"
    )
    return UnweightedFrames(experiment, experiment.channel)


class Importance(AwgnSampler):
    default_errors = 1000
    default_frames = 10**7

    def __init__(self) -> None:
        self._spectra: dict[tuple[Code, int], Spectra] = {}

    def source(self, experiment: Experiment, workers: Workers) -> Source:
        channel, code, seed = experiment.channel, experiment.code, experiment.seed
        assert isinstance(channel, Awgn)
        if not has_errors(channel.sigma):
            return _too_rare(experiment)
        if (code, seed) not in self._spectra:
            self._spectra = {(code, seed): Spectra(code, seed, workers.local_threads)}
        spectra, tilts = self._spectra[code, seed], _tilts(experiment)

        def evenly(spectrum: Spectrum) -> Mixture:
            rivals = Rivals(spectrum, channel)
            key = noise_key(code, experiment.ebn0_db, seed, "mixture")
            return Mixture(experiment, key, tilts, rivals, np.ones(len(tilts) + len(rivals), np.int64))

        mixture = evenly(spectra.after(0))
        findings, effort = run_pilot(mixture, workers), 0
        if findings.fer < LEAST_FER:
            return _too_rare(experiment)
        while effort + 1 < len(EFFORTS):
            count_error = findings.count_error * math.sqrt(EFFORTS[0] / EFFORTS[effort])
            if max(count_error, mixture.rivals.unseen_fer) <= TOLERATED_SHARE * findings.fer:
                break
            effort += 1
            mixture = evenly(spectra.after(effort))
        if effort:
            findings = run_pilot(mixture, workers)
        return replace(mixture, shares=findings.shares, mean_square=findings.mean_square)

    def interval(self, experiment: Experiment, tally: Tally) -> Interval:
        assert tally.weights is not None
        return mixture_interval(tally.weights, max(tally.frames, 1))


def _tilts(experiment: Experiment) -> Tilts:
    code, problem = experiment.code, experiment.problem
    tilts = Tilts(code.n, experiment.channel.sigma)
    tilts.add_whole([0, 0.25, 0.5, 0.7, 1])
    # The list misses once D(r) is about max_list 2^delta, and ln Z lies a few nats above ln D. The lower
    # levels are for searches that stop early, and for codes whose local checks are far from random.
    full = math.log(min(problem.max_list, 2**code.k)) + problem.delta * math.log(2)
    right = code.k + problem.delta
    tilts.add_levels(right, [*np.arange(full, 0, -2.0), *(full + np.array(LEVELS_ABOVE))])
    # A bit whose column depends on less reliable ones cannot be re-encoded, and so joins the most reliable.
    for wider in sorted({min(right + more, code.n) for more in MORE_BITS} - {right}):
        tilts.add_levels(wider, [full + above for above in WIDER_LEVELS_ABOVE])
    if experiment.decoder.retries:
        tilts.add_levels(right, [full + above for above in RETRY_LEVELS_ABOVE])
        # A frame that no basis mends is noisy far beyond its most reliable bits.
        for wider in sorted({min(right + more, code.n) for more in RETRY_MORE_BITS} - {right}):
            tilts.add_levels(wider, [full + above for above in RETRY_WIDER_LEVELS_ABOVE])
    return tilts
