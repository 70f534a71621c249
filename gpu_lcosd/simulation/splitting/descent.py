"""One island's way down: from plain frames where errors are common, level by level, to any point.

The levels depend on the seed and the island alone. A point branches off from the last level above it, so its
figures are the same in any curve.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.tilts import LEAST_FER
from .moves import Strides, moved
from .population import Population, Walk, joined

FRAMES = 384
# The search for the start goes up in these steps, the longer one while most frames fail. It ends before the
# first SNR at which fewer than so many of its frames do. A deep start gives a floor a larger share.
LOWEST_DB, HIGHEST_DB, SEARCH_STEPS_DB = -6.0, 80.0, (0.5, 1.5)
FIRST_SEARCHED, SEARCHED, SEARCH_ERRORS = 128, 1536, 6
GATHERED, MOST_GATHERED = 2048, 1 << 19
# The steps follow the share of the frames that survive toward this. One with under the least is halved.
SURVIVING, LEAST_SURVIVING, MOST_HALVINGS = 0.4, 0.08, 6
FIRST_STEP_DB, LONGEST_STEP_DB, SHORTEST_STEP_DB = 0.25, 3.0, 0.001


@dataclass(frozen=True)
class Level:
    ebn0_db: float
    fer: float
    population: Population  # it all fails here; if the FER is 0, it is empty
    decodes: int  # on the way here
    start_db: float
    start_frames: int
    step_db: float = FIRST_STEP_DB
    strides: Strides = Strides()  # noqa: RUF009
    serves_from: float = -math.inf  # a shallower point branched off before

    def leads_on_to(self, ebn0_db: float) -> bool:
        return self.fer > 0 and self.ebn0_db + self.step_db <= ebn0_db


def first_level(walk: Walk) -> Level:
    start = trial = LOWEST_DB
    while trial < HIGHEST_DB:
        errors = walk.fails(walk.fresh(FIRST_SEARCHED), trial).sum()
        if errors < SEARCH_ERRORS and walk.fails(walk.fresh(SEARCHED), trial).sum() < SEARCH_ERRORS:
            break
        start, trial = trial, trial + SEARCH_STEPS_DB[int(errors > 0.8 * FIRST_SEARCHED)]
    return gathered(walk, start)


def gathered(walk: Walk, ebn0_db: float) -> Level:
    """From plain frames."""
    found, frames = list[Population](), 0
    while sum(len(each.tags) for each in found) < FRAMES and frames < MOST_GATHERED:
        fresh = walk.fresh(GATHERED)
        found.append(fresh.of(walk.fails(fresh, ebn0_db)))
        frames += GATHERED
    failed = joined(found)
    return Level(ebn0_db, len(failed.tags) / frames, failed.of(slice(FRAMES)), walk.decodes, ebn0_db, frames)


def next_level(level: Level, walk: Walk, step_db: float) -> Level:
    """It lies `step_db` further, or less if too few frames would survive."""
    before = walk.decodes
    for halvings in range(MOST_HALVINGS + 1):
        ebn0_db = round(level.ebn0_db + step_db / 2**halvings, 9)
        survives = walk.fails(level.population, ebn0_db)
        if (share := float(survives.mean())) >= LEAST_SURVIVING:
            break
    population, strides, fer = level.population.of(survives), level.strides, 0.0
    if share * level.fer > LEAST_FER:
        evenly = (np.arange(FRAMES) + walk.uniforms(1, 1)[0]) * len(population.tags) / FRAMES
        population, strides = moved(population.of(evenly.astype(np.intp)), walk, ebn0_db, strides)
        # Less noise can make a decoder fail, so the ratio is taken from both sides.
        fer = min(level.fer * share * FRAMES / max(int(walk.fails(population, level.ebn0_db).sum()), 1), 1.0)
    growth = min(max(math.log(SURVIVING) / math.log(min(max(share, 0.01), 0.95)), 0.5), 2)
    return replace(
        level,
        ebn0_db=ebn0_db,
        fer=fer,
        population=population if fer else population.of(slice(0)),
        decodes=level.decodes + walk.decodes - before,
        step_db=min(max(round(growth * step_db / 2**halvings, 3), SHORTEST_STEP_DB), LONGEST_STEP_DB),
        strides=strides,
        serves_from=max(level.serves_from, level.ebn0_db + step_db),
    )


def branch(level: Level, walk: Walk, ebn0_db: float) -> Level:
    if ebn0_db < level.start_db:
        return gathered(walk, ebn0_db)
    while level.fer and level.ebn0_db < ebn0_db - 1e-8:
        level = next_level(level, walk, ebn0_db - level.ebn0_db)
    return level
