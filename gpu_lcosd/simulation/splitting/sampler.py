"""Splitting as a sampler: what it can measure, and what it keeps from one point of a search to the next."""

from collections import defaultdict, deque
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np

from ..._util.errors import InputError
from ...analysis.spectrum import Survey
from ...channels import noise_sigma
from ...codes.gf2 import Bits
from ...decoders.interface import OpenDecoder
from ...results.intervals import Interval, binomial_interval
from ...results.islands import Island
from ...results.tally import Tally
from ..batch import Outcomes, Source, Task, Wrapper
from ..experiment import Experiment
from ..sampling.plain import ChannelFrames
from ..sampling.sampler import Sampler
from ..workers.local import Workers, result_of
from .descent import Level
from .stage import Arrival, Stage

# These islands are scouts. They take so many of the lightest words, unless the code has so many of those that
# plain frames meet them.
SCOUTS, LIGHT_WORDS, COMMON_WORDS = (1, 2), 16, 256
SEARCH_SECONDS = 0.4
# A kind of error among the first frames is often lost on the way. So only this share of them counts.
SURE_SHARE = 0.1
# The latest levels of so many islands are kept, for a search that goes back and forth.
KEPT_LEVELS, KEPT_ISLANDS = 4, 32
TWICE_DECODED = 32
ML_TRIES = 316


class DecodedTwice(Wrapper):
    def run(self, task: Task, decoder: OpenDecoder, threads: int | None) -> Outcomes:
        frames = self.draw(task.indices, threads)
        first, second = (decoder.decode(frames) for _ in range(2))
        is_same = all(
            np.array_equal(getattr(first, bits), getattr(second, bits)) for bits in ("words", "messages")
        )
        return Outcomes({}, found=is_same)


class Splitting(Sampler):
    name = "splitting"
    weighted = True
    default_errors, searching_errors = 25, 50
    default_frames = 10**7

    def __init__(self) -> None:
        self._curve: object = None
        self._levels = defaultdict[int, deque[Level]](partial(deque, maxlen=KEPT_LEVELS))
        self._light_words: Bits | None = None

    def obstacle(self, experiment: Experiment) -> str:
        if experiment.channel.is_foreign:
            return (
                f"cannot run on your channel {experiment.channel.description!r}: it moves a frame's noise"
                " a little at a time, and a function's noise can only be drawn afresh; use plain sampling"
            )
        if {"erasures", "list_misses"} & set(experiment.decoder.counters):
            return "follows only frame errors, so it cannot count erasures or ranks; use plain sampling"
        return ""

    def is_random(self, experiment: Experiment, workers: Workers) -> bool:
        """On frames from hopeless to easy. The descent itself tries that again."""
        trials = [
            replace(experiment, ebn0_db=ebn0_db)
            for ebn0_db in (-2.0, 2.0, 6.0)
            if experiment.decoder.is_foreign
        ]
        tasks = [Task(DecodedTwice(ChannelFrames(each, each.channel)), 0, TWICE_DECODED) for each in trials]
        return not all(result_of(workers.submit(task)).outcomes.found for task in tasks)

    def for_point(self, experiment: Experiment, workers: Workers) -> Sampler:
        if self.is_random(experiment, workers):
            raise InputError(
                f"splitting cannot measure the decoder {experiment.decoder.name!r}, which gave other bits"
                " for the same frames; seed it from its LLRs, or use plain sampling"
            )
        return self

    def source(self, experiment: Experiment, workers: Workers) -> Source:
        return self.stage(experiment, 0, workers)

    def stage(self, experiment: Experiment, island: int, workers: Workers) -> Stage:
        """The island's next on its way to this point."""
        code = experiment.code
        curve = experiment.decoder.key, experiment.channel_kind, experiment.quantizer, experiment.seed
        if curve != self._curve:
            survey = Survey(code, experiment.seed, workers.local_threads, SEARCH_SECONDS)
            survey.search_for(SEARCH_SECONDS)
            spectrum = survey.spectrum()
            are_rare = spectrum.least_weight in spectrum.packed_words and spectrum[0].count <= COMMON_WORDS
            self._curve, self._light_words = curve, spectrum.words()[:LIGHT_WORDS] if are_rare else None
            self._levels.clear()
        usable = [level for level in self._levels[island] if level.serves_from <= experiment.ebn0_db]
        words = self._light_words if island in SCOUTS else None
        return Stage(
            replace(experiment, tries=ML_TRIES),
            island,
            words,
            max(usable, key=attrgetter("decodes"), default=None),
        )

    def keep(self, island: int, level: Level) -> None:
        levels = self._levels[island]
        # After a step back, the deeper ones would push the new ones out.
        self._levels[island] = deque(
            [*(each for each in levels if each.decodes < level.decodes), level], KEPT_LEVELS
        )

    def release(self, island: int) -> None:
        if island >= KEPT_ISLANDS:
            self._levels.pop(island, None)

    def first_island(self, experiment: Experiment, workers: Workers) -> Island:
        while True:
            task = Task(self.source(experiment, workers), 0, 1)
            if isinstance(found := result_of(workers.submit(task)).outcomes.found, Arrival):
                return found.island
            self.keep(0, found)

    def interval(self, experiment: Experiment, tally: Tally) -> Interval:
        return tally.islands.interval() if tally.islands else Interval(0.0, 1.0, "it has no islands")

    def unseen_floor(self, experiment: Experiment, tally: Tally) -> float | None:
        if not tally.islands or not (islands := tally.islands.ordinary):
            return None
        at_start = binomial_interval(0, max(int(SURE_SHARE * tally.islands.total("start_frames")), 1))[1]
        start_sigma = noise_sigma(experiment.code.rate, max(each.start_db for each in islands))
        return min(experiment.channel.slowest_fall(at_start, start_sigma), tally.islands.most_by_plain_frames)
