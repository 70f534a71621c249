"""Frames whose most reliable bits are so noisy that a list misses the sent word, with their densities.

On those bits, Z = the product of 1 + exp(-r / (1 + rho)) bounds D(r), the number of patterns lighter
than the true one. Gallager's tilt draws a frame in proportion to p(r) Z^rho, and so finds the likeliest
ways to a large D. But which bits are the most reliable depends on the frame. So a *tilt* here first
draws the *edge*, the reliability of the last bit that is not among them. Given the edge all other bits
are independent, and only those above it are tilted, with the rho that brings ln Z to the tilt's *level*.

Frames far above the level have tiny importance weights and long lists. A tilt drops them at random, so
that above its level it is proportional to p(r) itself. A dropped frame counts as one with no error.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..channels.reliability import Reals
from ..channels.uniforms import Uniforms, choose

# The squares of smaller importance weights would underflow.
LEAST_FER = 1e-140
CELLS = 1024
RHOS = np.append(0, 2 ** np.arange(-3, 5.01, 0.125))
# The columns of a frame's uniforms. Column 0 is left for the choice among the tilts.
EDGE_CELL, EDGE_PLACE, SURVIVAL, SIZES, SIGNS, PLACES = 1, 2, 3, 1024, 2048, 3072


def has_errors(sigma: float) -> bool:
    """Whether even a single bit is wrong more often than LEAST_FER. If not, there is nothing to tilt."""
    return bool(special.ndtr(-1 / sigma) > LEAST_FER)


class Grid:
    """The channel's density and its tilts, as constants on cells of the reliability."""

    def __init__(self, sigma: float) -> None:
        self.sigma, self.mean, self.deviation = sigma, 2 / sigma**2, 2 / sigma
        self.width = (self.mean + 9 * self.deviation) / CELLS
        self.bounds = np.arange(CELLS + 1) * self.width
        centres = self.bounds[:-1] + self.width / 2
        signed = np.stack([centres, -centres], axis=-1)
        # These two are by [rho,] cell, and whether the bit is wrong.
        self.log_density = self.exact_log_density(signed)
        self.log_z = np.logaddexp(0, -signed / (1 + RHOS[:, None, None]))
        log_tilted = self.log_density + RHOS[:, None, None] * self.log_z
        log_folded = np.logaddexp(log_tilted[..., 0], log_tilted[..., 1])
        self.wrong_chance = np.exp(log_tilted[..., 1] - log_folded)
        self.log_plain_folded = log_folded[0]
        # The masses on either side of each bound. Each sum starts at its own end, to keep small ones exact.
        mass = np.exp(log_folded) * self.width
        self.above = np.pad(np.cumsum(mass[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
        self.below = np.append(0, np.cumsum(mass[0]))
        self.shares_below = self.below / self.below[-1]

    def __reduce__(self) -> tuple[Callable[[float], "Grid"], tuple[float]]:
        """A worker makes the tables once, where they would travel with every batch."""
        return grid_of, (self.sigma,)

    def exact_log_density(self, llr: Reals) -> Reals:
        return -(((llr - self.mean) / self.deviation) ** 2) / 2 - np.log(self.deviation * np.sqrt(2 * np.pi))

    def log_cells_over_exact(self, llr: Reals) -> Reals:
        """For each frame, ln of the channel's density as the cells have it, over its true density."""
        entry = 2 * self.cell(np.abs(llr)) + (llr < 0)
        return (self.log_density.ravel()[entry] - self.exact_log_density(llr)).sum(axis=1)

    def depth_at(self, place: Reals) -> Reals:
        """-ln of the chance that a bit is less reliable than so many cells."""
        cell = place.astype(np.intp)
        share = self.shares_below[cell] + (place - cell) * np.diff(self.shares_below)[cell]
        return -np.log(np.maximum(share, 1e-300))

    def cell(self, size: Reals) -> NDArray[np.intp]:
        return np.minimum((size / self.width).astype(np.intp), CELLS - 1)

    def mass_above(self, rho: NDArray[np.intp], edge: Reals) -> Reals:
        """`rho` indexes RHOS."""
        cell = self.cell(edge)
        inside = edge / self.width - cell
        return self.above[rho, cell] * (1 - inside) + self.above[rho, cell + 1] * inside

    def mass_below(self, edge: Reals) -> Reals:
        return np.interp(edge, self.bounds, self.below)

    def log_edge_density(self, n: int, right: int, edge: Reals) -> Reals:
        """The channel's own density of the edge, but for the factor of the `right` bits above it."""
        left = n - right
        ways = -special.betaln(left, right + 1)
        return ways + self.log_plain_folded[self.cell(edge)] + special.xlogy(left - 1, self.mass_below(edge))


@lru_cache(maxsize=2)
def grid_of(sigma: float) -> Grid:
    return Grid(sigma)


@dataclass(frozen=True, eq=False)
class Tilt:
    right: int  # how many of the most reliable bits it tilts
    level: float  # the ln Z above which it drops frames
    rho: NDArray[np.intp]  # for each cell of the edge, as an index into RHOS
    log_edge_shares: Reals  # the chance of each cell; with no left part, the edge is 0


class Tilts:
    """A family of tilts, for frames of length n."""

    def __init__(self, n: int, sigma: float) -> None:
        self.n, self.grid = n, grid_of(sigma)
        self.members: list[Tilt] = []

    def __len__(self) -> int:
        return len(self.members)

    def add_levels(self, right: int, levels: Sequence[float]) -> None:
        """Tilts of the `right` most reliable bits. Each edge gets the rho and the share of its bound."""
        grid, has_edge = self.grid, right < self.n
        edges = grid.bounds[:-1] + grid.width / 2 if has_edge else np.zeros(1)
        with np.errstate(divide="ignore"):
            log_mass = right * np.log(grid.mass_above(np.arange(len(RHOS))[:, None], edges))
            log_edge = grid.log_edge_density(self.n, right, edges) + np.log(grid.width) if has_edge else 0.0
        for level in levels:
            log_bounds = log_mass - RHOS[:, None] * level
            log_shares = log_edge + log_bounds.min(axis=0)
            total = float(special.logsumexp(log_shares))
            self.members.append(Tilt(right, level, log_bounds.argmin(axis=0), log_shares - total))

    def add_whole(self, rhos: Sequence[float]) -> None:
        """Gallager's own tilts, of all n bits, which drop no frame. A rho of 0 is the channel itself."""
        for rho in rhos:
            self.members.append(Tilt(self.n, np.inf, np.abs(RHOS - rho).argmin(keepdims=True), np.zeros(1)))

    def draw(self, members: NDArray[np.intp], uniforms: Uniforms) -> tuple[NDArray[np.intp], Reals]:
        """Frame i comes from tilt `members[i]`. Returns the frames that are not dropped, and their LLRs."""
        edge, rho = np.zeros(len(members)), np.zeros(len(members), np.intp)
        edge_cell, edge_place = uniforms.column(EDGE_CELL), uniforms.column(EDGE_PLACE)
        for index in np.unique(members):
            tilt, own = self.members[index], members == index
            cell = choose(np.cumsum(np.exp(tilt.log_edge_shares)), edge_cell[own])
            rho[own] = tilt.rho[cell]
            edge[own] = (cell + edge_place[own]) * self.grid.width * (tilt.right < self.n)
        rights = np.array([tilt.right for tilt in self.members])[members]
        levels = np.array([tilt.level for tilt in self.members])[members]
        kept, frames = [np.zeros(0, np.intp)], [np.zeros((0, self.n))]
        for right in np.unique(rights).tolist():
            own = np.flatnonzero(rights == right)
            high, log_z = self._above(right, rho[own], edge[own], uniforms.rows(own))
            excess = RHOS[rho[own]] * np.maximum(log_z - levels[own], 0)
            survives = uniforms.rows(own).column(SURVIVAL) < np.exp(-excess)
            own = own[survives]
            low = self._up_to(right, edge[own], uniforms.rows(own))
            places = np.argsort(uniforms.rows(own).columns(PLACES, self.n), axis=1)
            kept.append(own)
            frames.append(np.take_along_axis(np.hstack([high[survives], low]), places, axis=1))
        return np.concatenate(kept), np.concatenate(frames)

    def _above(
        self, right: int, rho: NDArray[np.intp], edge: Reals, uniforms: Uniforms
    ) -> tuple[Reals, Reals]:
        """The LLRs above the edge, and their ln Z."""
        grid = self.grid
        # Sorted, they are found faster in the table.
        size = np.sort(uniforms.columns(SIZES, right), axis=1) * grid.mass_above(rho, edge)[:, None]
        for index in np.unique(rho):
            size[rho == index] = np.interp(size[rho == index], grid.above[index, ::-1], grid.bounds[::-1])
        entry = rho[:, None] * CELLS + grid.cell(size)
        wrong = uniforms.columns(SIGNS, right) < grid.wrong_chance.ravel()[entry]
        return np.where(wrong, -size, size), grid.log_z.ravel()[2 * entry + wrong].sum(axis=1)

    def _up_to(self, right: int, edge: Reals, uniforms: Uniforms) -> Reals:
        """The other LLRs, of which the first is the edge's."""
        grid, left = self.grid, self.n - right
        mass = uniforms.columns(SIZES + right, left) * grid.mass_below(edge)[:, None]
        size = np.interp(mass, grid.below, grid.bounds)
        size[:, :1] = edge[:, None]
        wrong = uniforms.columns(SIGNS + right, left) < grid.wrong_chance[0, grid.cell(size)]
        return np.where(wrong, -size, size)

    def log_ratios(self, llr: Reals) -> Reals:
        """ln(q / p), with shape (tilts, frames). The density q is that of the frames that are not dropped."""
        grid = self.grid
        llr = np.take_along_axis(llr, np.argsort(-np.abs(llr), axis=1), axis=1)
        entry = 2 * grid.cell(np.abs(llr)) + (llr < 0)
        cells_over_exact = grid.log_cells_over_exact(llr)
        ratios = np.empty((len(self), len(llr)))
        for ratio, tilt in zip(ratios, self.members, strict=True):
            edge, log_edge_ratio = np.zeros(len(llr)), np.zeros(len(llr))
            if tilt.right < self.n:
                edge = np.abs(llr[:, tilt.right])
                log_drawn = tilt.log_edge_shares[grid.cell(edge)] - np.log(grid.width)
                log_edge_ratio = log_drawn - grid.log_edge_density(self.n, tilt.right, edge)
            rho = tilt.rho[grid.cell(edge)]
            log_z = grid.log_z.ravel()[2 * CELLS * rho[:, None] + entry[:, : tilt.right]].sum(axis=1)
            log_tilt = RHOS[rho] * np.minimum(log_z, tilt.level) - tilt.right * np.log(
                grid.mass_above(rho, edge)
            )
            ratio[:] = log_edge_ratio + log_tilt + cells_over_exact
        return ratios
