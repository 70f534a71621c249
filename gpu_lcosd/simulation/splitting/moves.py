"""Moves that keep the channel's own distribution. Each is taken only if the frame still fails."""

import math
from typing import NamedTuple

import numpy as np

from .population import Population, Walk

ROUNDS = 3
# The strides follow the share of the moves that are taken toward this.
TAKEN = 0.3


class Strides(NamedTuple):
    everywhere: float = 0.3  # of a step of all the noise
    redrawn: float = 0.1  # the share of the positions whose noise is drawn afresh


def _nudged(population: Population, walk: Walk, stride: float) -> Population:
    fresh = walk.fresh(len(population.tags)).normals
    return population._replace(normals=math.sqrt(1 - stride**2) * population.normals + stride * fresh)


def _redrawn(population: Population, walk: Walk, share: float) -> Population:
    """A failure that rests on a few deep fades or flips allows only tiny steps, but leaves the rest free."""
    frames, n = population.sent.shape
    is_fresh = walk.uniforms(frames, n)[:, None] < share
    return population._replace(normals=np.where(is_fresh, walk.fresh(frames).normals, population.normals))


def moved(population: Population, walk: Walk, ebn0_db: float, strides: Strides) -> tuple[Population, Strides]:
    def tried(proposed: Population, stride: float) -> float:
        nonlocal population
        is_taken = walk.fails(proposed, ebn0_db)
        population = population.with_rows_of(proposed, is_taken)
        # Rounded, so that machines whose exp differs in the last bit take the same steps.
        return min(float(f"{stride * math.exp(is_taken.mean() - TAKEN):.4g}"), 0.95)

    everywhere, redrawn = strides
    for _ in range(ROUNDS):
        for _ in range(2):
            everywhere = tried(_nudged(population, walk, everywhere), everywhere)
        redrawn = tried(_redrawn(population, walk, redrawn), redrawn)
    # Some words fail more often than others: on QAM, and with a decoder that favours a bit.
    tried(walk.fresh(len(population.tags))._replace(normals=population.normals), 0)
    return population, Strides(everywhere, redrawn)
