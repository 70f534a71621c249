"""Gallager's tilts of all n bits. They find the errors that are common, wherever those lie."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ...analysis.tilts import RHOS, grid_of
from ...channels.reliability import Reals
from .families import Kind, Tables, common_tables

# The first is the channel itself.
WHOLE_RHOS = (0, 0.25, 0.5, 0.7, 1)


@dataclass(frozen=True)
class WholeTilts:
    n: int
    sigma: float

    def __len__(self) -> int:
        return len(WHOLE_RHOS)

    def likeness(self) -> Reals:
        return np.ones((len(self), len(self)))

    def tables(self) -> Tables:
        return common_tables(Kind.WHOLE_TILTS, len(self), self.n, grid_of(self.sigma)) | _of_one_bit(
            self.sigma
        )


@lru_cache(maxsize=2)
def _of_one_bit(sigma: float) -> Tables:
    grid, nearest = grid_of(sigma), np.abs(RHOS - np.array(WHOLE_RHOS)[:, None]).argmin(axis=1)
    log_tilts = RHOS[nearest, None] * grid.log_z[nearest].reshape(len(nearest), -1)
    log_masses = log_tilts + grid.log_density.ravel() + np.log(grid.width)
    log_totals = special.logsumexp(log_masses, axis=1, keepdims=True)
    return {
        "mass_up_to": np.exp(log_masses - log_totals).cumsum(axis=1),
        "log_ratios": log_tilts - log_totals,
    }
