"""Importance sampling that knows the code. docs/methods/rare-errors.md has the idea, and these are its steps.

- Spectrum: a number of windows that the code fixes. If its error or its unseen words exceed 2.5% of the
  point's FER, 5 and then 20 times as many are searched.
- Mixture: contests, and tilts of the right part, of the wider parts that tries use, and of all n bits. A
  frame that is far harder than its level is mostly dropped without decoding, and counts as no error.
- Pilot: 4,500 or more uncounted frames, or fewer if they are costly, set the shares for the least variance
  for the work. A quarter of the work goes to parts like the favoured ones, and a tenth to all alike. A list
  of up to 256 also misses by bad luck in the local checks, so the pilot adds the misses that are expected.
- Coverage: the particles make 30% of the pilot's frames. An error is unreached if even its best part would
  give it 2,000 times the FER as its importance weight. The rate of such errors is added to the upper end.
- Variance: the largest of what the run's frames show, four times the part of its largest importance weight,
  what the pilot expects, and a floor of 20 frames for each effective error; less for ML or costly frames.
- Upper end: it allows for one more error with the largest importance weight. It adds the largest term of the
  union bound among light words that would all be missed with a chance of 2.5%, and the unresolved frames.
- `ml_fer_low`: Fay and Feuer's lower end for the weighted ML errors, with the spectrum's error.
"""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._util.errors import notify
from ...analysis.spectrum import Spectrum, Survey
from ...analysis.tilts import LEAST_FER, has_errors
from ...channels import Awgn, noise_sigma
from ...channels.channel import MIXTURE_NOISE_VERSION, noise_key
from ...codes import Code
from ...decoders.interface import OpenDecoder, SearchSpace
from ...results.intervals import Interval, has_few_list_misses, mixture_interval
from ...results.tally import Tally
from ...results.unresolved import Unresolved
from ..batch import Outcomes, Source, Task, with_tries
from ..experiment import Experiment
from ..workers.local import Workers
from .bases import Bases
from .families import Family
from .ladder import Ladder
from .levels import ladders_for
from .mixture import Mixture
from .particles import Particles, climb
from .pilot import run_pilot
from .plain import ChannelFrames
from .rivals import Rivals
from .sampler import Sampler
from .whole import WholeTilts

# The spectrum is searched for the first of these, in seconds of a nominal core, and for the later ones
# while its errors would add more than a set share to the point's interval.
SEARCH_SECONDS = (0.4, 2.0, 8.0)
TOLERATED_SHARE = 0.025
# The particles climb at the multiples of this.
ANCHOR_DB, KEPT_CLIMBS = 2.0, 8


class Spectra:
    """One code's spectrum after each stage. Each is a function of the code, the seed and the stage."""

    def __init__(self, code: Code, seed: int, threads: int | None) -> None:
        self._survey = Survey(code, seed, threads, enumeration_seconds=2.0)
        self._found: list[Spectrum] = []

    def after(self, stage: int) -> Spectrum:
        while len(self._found) <= stage:
            self._survey.search_for(SEARCH_SECONDS[len(self._found)])
            self._found.append(self._survey.spectrum())
        return self._found[stage]


class UnweightedFrames(ChannelFrames):
    """The channel's own frames, for a point whose errors are too rare to weigh."""

    def run(self, task: Task, decoder: OpenDecoder, threads: int | None) -> Outcomes:
        outcomes = super().run(task, decoder, threads)
        weights = outcomes.counts["frame_errors"] + outcomes.counts.get("unresolved_frames", 0)
        return outcomes._replace(weights=weights.astype(np.float64), terms={"channel_frames": 1.0})


def _too_rare(experiment: Experiment) -> Source:
    notify(
        f"{experiment.code.name} at {experiment.ebn0_db:g} dB: the sampler finds no errors likelier than"
        f" {LEAST_FER:g}, the least that it can weigh, so the point only has the upper bound of plain frames"
    )
    return UnweightedFrames(experiment, experiment.channel)


def search_space_of(experiment: Experiment) -> SearchSpace:
    """For a point that has no obstacle."""
    space = experiment.decoder.search_space(experiment.channel)
    assert space is not None
    return space


class Importance(Sampler):
    name = "importance"
    weighted = True
    default_errors = 1000
    default_frames = 10**7

    def __init__(self) -> None:
        self._spectra: dict[tuple[Code, int], Spectra] = {}
        self._climbs: dict[Hashable, Particles] = {}

    def obstacle(self, experiment: Experiment) -> str:
        if not experiment.is_plain_awgn:
            return (
                "needs awgn or qpsk, unquantised; use plain sampling or splitting on"
                f" {experiment.channel.description}"
            )
        decoder = experiment.decoder
        if (space := decoder.search_space(experiment.channel)) is None:
            return (
                f"cannot measure the decoder {decoder.name!r}: it draws the frames on which LC-OSD and"
                " classic OSD fail, with all-zero sent, so it would miss that decoder's errors and give too"
                " low an FER; use plain sampling or splitting"
            )
        # ML's errors lie where they do whichever decoder finds them, and its bracket rests on those alone.
        if space.problem.merges_repeats and not decoder.stands_for_ml:
            return (
                f"cannot measure an effort on {experiment.code.name}: that decodes repeated positions as one,"
                " and the sampler would miss some of its errors; use plain sampling, or --ml"
            )
        if "erasures" in decoder.counters:
            return "weighs only frame errors, so it cannot count erasures; use plain sampling"
        return ""

    def remark(self, experiment: Experiment, tally: Tally) -> str:
        has_list_fer = (
            "list_misses" in experiment.decoder.counters and search_space_of(experiment).problem.can_miss
        )
        return "list_fer rests on few frames, and may be far off" * (
            has_list_fer and has_few_list_misses(tally)
        )

    def columns(self) -> dict[str, Any]:
        return super().columns() | {"noise_version": MIXTURE_NOISE_VERSION}

    def source(self, experiment: Experiment, workers: Workers) -> Source:
        channel, code, seed = experiment.channel, experiment.code, experiment.seed
        assert isinstance(channel, Awgn)
        if not has_errors(channel.sigma):
            return _too_rare(experiment)
        if (code, seed) not in self._spectra:
            self._spectra = {(code, seed): Spectra(code, seed, workers.local_threads)}
        space = search_space_of(experiment)
        spectra, bases = self._spectra[code, seed], Bases.of(code, space.problem.delta)
        key = noise_key(code, experiment.ebn0_db, seed, "mixture")
        particles = self._particles(experiment, bases, workers.local_threads)
        families: tuple[Family, ...] = (
            WholeTilts(code.n, channel.sigma),
            *(each.imitation(workers.local_threads) for each in particles),
        )

        def evenly(spectrum: Spectrum) -> Mixture:
            rivals = Rivals(spectrum, channel, space.stops_early)
            shares = np.ones(sum(map(len, families)) + len(rivals), np.int64)
            return Mixture(experiment, space, key, bases, families, rivals, shares)

        mixture = evenly(spectra.after(0))
        findings, stage = run_pilot(mixture, particles, workers), 0
        if findings.fer < LEAST_FER:
            return _too_rare(experiment)
        while stage + 1 < len(SEARCH_SECONDS):
            count_error = findings.count_error * math.sqrt(SEARCH_SECONDS[0] / SEARCH_SECONDS[stage])
            if max(count_error, mixture.rivals.unseen_fer) <= TOLERATED_SHARE * findings.fer:
                break
            stage += 1
            mixture = evenly(spectra.after(stage))
        if stage:
            findings = run_pilot(mixture, particles, workers)
        return replace(
            with_tries(mixture, findings.tries) if experiment.decoder.is_mirror else mixture,
            shares=findings.shares,
            mean_square=findings.mean_square,
            unreached_fer=findings.unreached_fer,
        )

    def _particles(self, experiment: Experiment, bases: Bases, threads: int | None) -> list[Particles]:
        """They come from the nearest anchor, whichever other points the run has."""
        code, space = experiment.code, search_space_of(experiment)

        def ladders(ebn0_db: float) -> list[Ladder]:
            return ladders_for(space, bases, noise_sigma(code.rate, ebn0_db))

        def climbed(ebn0_db: float, number: int) -> Particles:
            key = noise_key(code, ebn0_db, experiment.seed, f"particles {number}")
            if (known := (key, space)) not in self._climbs:
                particles = climb(ladders(ebn0_db)[number], key, threads)
                self._climbs = dict([*self._climbs.items(), (known, particles)][-KEPT_CLIMBS:])
            return self._climbs[known]

        anchor = ANCHOR_DB * round(experiment.ebn0_db / ANCHOR_DB)
        key = experiment.channel_for("carrying").key
        return [
            climbed(anchor, number).carried_to(ladder, key, threads) or climbed(experiment.ebn0_db, number)
            for number, ladder in enumerate(ladders(experiment.ebn0_db))
        ]

    def interval(self, experiment: Experiment, tally: Tally) -> Interval:
        assert tally.weights is not None
        return mixture_interval(tally.weights, tally.unresolved or Unresolved(), max(tally.frames, 1))
