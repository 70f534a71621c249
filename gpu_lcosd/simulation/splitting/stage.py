"""The work that a worker does for an island: one level, or the branch to a point with its checks."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...channels import Frames
from ...channels.channel import Indices
from ...codes.gf2 import Bits
from ...decoders.interface import OpenDecoder
from ...results.islands import Island
from ..batch import Outcomes, Task
from ..experiment import Experiment
from ..scorer import as_counted, has_failed, score
from .descent import GATHERED, Level, branch, first_level, next_level
from .moves import moved
from .population import Flags, Walk


class Arrival(NamedTuple):
    island: Island
    failed: Frames | None


@dataclass(frozen=True)
class Stage:
    """A source whose outcome is the island's next `Level` on its way to the point, or its `Arrival`.

    A *scout* descends among the frames in which one of a few light words beats the sent word. It meets the
    decoder only at the point.
    """

    experiment: Experiment
    island: int
    light_words: Bits | None  # only for a scout
    level: Level | None

    def draw(self, indices: Indices, threads: int | None = 1) -> Frames:
        return self.experiment.channel.draw(self.experiment.code, indices, threads)

    def run(self, task: Task, decoder: OpenDecoder, threads: int | None) -> Outcomes:
        level, ebn0_db = self.level, self.experiment.ebn0_db
        by_decoder = partial(_fails, decoder.limited_to(self.experiment.tries, finds_bits=False))
        judge = by_decoder if self.light_words is None else partial(_is_beaten, self.light_words)
        walk = partial(Walk, self.experiment, self.island)
        if level is None:
            return Outcomes({}, found=first_level(walk("start", judge)))
        if level.leads_on_to(ebn0_db):
            return Outcomes({}, found=next_level(level, walk(f"{level.ebn0_db:.9f}", judge), level.step_db))
        end, check = (
            branch(level, walk(f"to {ebn0_db:.6f}", judge), ebn0_db),
            walk(f"at {ebn0_db:.6f}", by_decoder),
        )
        island = Island(end.fer, self.light_words is not None, end.decodes, end.start_db, end.start_frames)
        if self.light_words is None:
            return Outcomes({}, found=_scored(island, end, check, decoder))
        bound = end.fer and _bound_from(end, check, replace(check, judge=judge))
        return Outcomes({}, found=Arrival(island._replace(fer=bound, decodes=check.decodes), None))


def _fails(decoder: OpenDecoder, frames: Frames) -> Flags:
    return has_failed(frames, decoder.decode(frames))


def _is_beaten(words: Bits, frames: Frames) -> Flags:
    return (np.einsum("fn,wn->fw", frames.as_if_zero_sent(), words.astype(np.float32)) < 0).any(axis=1)


def _scored(island: Island, end: Level, walk: Walk, decoder: OpenDecoder) -> Arrival:
    ebn0_db = walk.experiment.ebn0_db
    plain_errors = int(walk.fails(walk.fresh(GATHERED), ebn0_db).sum())
    decodes = island.decodes + GATHERED + len(end.population.tags)
    island = island._replace(decodes=decodes, plain_frames=GATHERED, plain_errors=plain_errors)
    if not end.fer:
        return Arrival(island, None)
    frames = walk.frames(end.population, ebn0_db)
    counts = score(frames, answer := decoder.limited_to(walk.experiment.tries).decode(frames))
    sums: dict[str, Any] = {
        name: int(counts[name].sum()) for name in ("ml_errors", "bit_errors", "code_bit_errors")
    }
    failed, unresolved = (
        int(has_failed(frames, answer).sum()),
        int(np.sum(counts.get("unresolved_frames", 0))),
    )
    island = island._replace(
        failed=failed, unresolved=unresolved, unrepeated=len(frames.llr) - failed, **sums
    )
    return Arrival(island, as_counted(frames, answer).rows(counts["frame_errors"] > 0))


def _bound_from(end: Level, by_decoder: Walk, by_words: Walk) -> float:
    """The decoder's errors near those words. Moves that are too few to leave them only lower the figure."""
    ebn0_db = by_decoder.experiment.ebn0_db
    fails = by_decoder.fails(end.population, ebn0_db)
    if not fails.any():
        return 0.0
    population, _ = moved(end.population.of(fails), by_decoder, ebn0_db, end.strides)
    still_beaten = int(by_words.fails(population, ebn0_db).sum()) + 1
    return min(end.fer * float(fails.mean()) * len(population.tags) / still_beaten, 1.0)
