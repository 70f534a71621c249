"""Frames in which a listed codeword, the *rival*, comes close to the sent word or beats it.

The rival's *lead* is the sum of the LLRs on its ones: its soft weight less that of the sent word. A
*contest* draws a rival, and then a frame from the channel given that the lead is below the contest's
margin. Each rival is drawn in proportion to the chance of that. The frame counts only if the decoder
outputs that very rival, so no error is counted twice, and its density over the channel's is one over
the sum of those chances: the union bound, at that margin. In some contests the other bits are also damped.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...analysis.spectrum import Spectrum, WeightCount
from ...analysis.spectrum.estimates import most_unseen
from ...analysis.spectrum.exact import random_code_distance
from ...analysis.tilts import grid_of
from ...channels import Awgn
from ...channels.reliability import Reals
from ...codes.gf2 import Bits
from .damping import Damping
from .families import Kind, Tables, common_tables

# A rival with a lead above 0 is no ML error, but a search that stops early can output it.
MARGINS = (0.0, 1.5, 3.0, 5.0, 7.0, 9.0, 12.0, 15.0, 18.0, 22.0, 26.0, 30.0, 35.0, 40.0)
# Damped contests go on in steps of this, as far as damping can make up for the lead.
MARGIN_STEP = 7.0
# Where heavy words swell the union bound, further contests leave them out: one for each such factor.
SWELLING, MOST_CUTS = 8.0, 4


@dataclass(frozen=True)
class Contest:
    margin: float
    heaviest: int  # the Hamming weight of its heaviest rivals
    log_union: float
    damping: float  # of the bits on which the rival is 0


class Rivals:
    """A family of contests. Here a weight is a Hamming weight."""

    def __init__(self, spectrum: Spectrum, channel: Awgn, stops_early: bool) -> None:
        self._n, self._mean, self._deviation = spectrum.n, channel.mean, channel.deviation
        rows = [row for row in spectrum if row.weight in spectrum.packed_words and row.count_high < math.inf]
        self._weights = np.array([row.weight for row in rows], np.intp)
        self._log_counts = np.array([math.log(row.count) for row in rows])
        self._is_listed = np.isin(np.arange(self._n + 1), self._weights)
        # By weight: how far the true count may lie below and above the listed one, as shares of it.
        self.count_errors = np.zeros((self._n + 1, 2))
        for row in rows:
            self.count_errors[row.weight] = _relative_errors(row, len(spectrum.packed_words[row.weight]))
        self.least_weight = spectrum.least_weight
        self.unseen_fer = self._unseen_fer(spectrum)
        self.members = [contest for margin in MARGINS for contest in self._contests(margin)]
        if stops_early:
            self.members += self._damped_contests(Damping(self._n - self.least_weight, channel))
        self._sigma, self._tables = (
            channel.sigma,
            self._make_tables([spectrum.packed_words[row.weight] for row in rows]),
        )

    def __len__(self) -> int:
        return len(self.members)

    def _log_chance(self, weight: NDArray[np.intp], margin: float | Reals) -> Reals:
        """The log of the chance that the lead of a word of this weight is below the margin."""
        return special.log_ndtr((margin - weight * self._mean) / (np.sqrt(weight) * self._deviation))

    def _log_unions(self, margin: float) -> Reals:
        """Over the words up to each listed weight."""
        return np.logaddexp.accumulate(self._log_counts + self._log_chance(self._weights, margin))

    def _contests(self, margin: float, damping: float = 0.0, log_largest_union: float = 0.0) -> list[Contest]:
        """With a larger union bound than the largest, the channel itself does better."""
        contests: list[Contest] = []
        for weight, log_union in zip(self._weights[::-1], self._log_unions(margin)[::-1], strict=True):
            if log_union < (contests[-1].log_union - math.log(SWELLING) if contests else log_largest_union):
                contests.append(Contest(margin, int(weight), float(log_union), damping))
        return contests[:MOST_CUTS]

    def _damped_contests(self, damping: Damping) -> list[Contest]:
        farthest = damping.reach + 2 * MARGIN_STEP
        margins = [*MARGINS[1:], *np.arange(MARGINS[-1] + MARGIN_STEP, farthest, MARGIN_STEP).tolist()]
        return [
            contest
            for margin in margins
            if margin < farthest and (needed := damping.taking_off(margin))
            for contest in self._contests(margin, needed, damping.divergence(needed))
        ]

    def _unseen_fer(self, spectrum: Spectrum) -> float:
        """What words of an unlisted weight could add to the FER, at the upper end of a 95% interval.

        That concerns the light weights, where a few words make an error floor that no tilt finds. From
        the weight at which a random code has words, the tilts find the errors.
        """
        counts = {row.weight: math.log(row.count) for row in spectrum if spectrum.exact}
        for weight in range(1, self._n + 1):
            if unseen := most_unseen(spectrum.miss_chances[weight]):
                counts[weight] = math.log(unseen)
        light = max(
            random_code_distance(spectrum.n, spectrum.k),
            min(spectrum.searched_weight, spectrum.least_weight) + 4,
        )
        unlisted = np.array([d for d in counts if d <= light and not self._is_listed[d]], np.intp)
        log_terms = np.array([counts[d] for d in unlisted]) + self._log_chance(unlisted, 0)
        return float(np.exp(np.minimum(log_terms, 0)).max(initial=0))

    def likeness(self) -> Reals:
        """For each pair of contests, from 0 to 1: how well the second extends the first to further errors."""
        log_unions = np.array([contest.log_union for contest in self.members])
        growth = log_unions - log_unions[:, None]
        return np.where(growth >= 0, np.exp(-np.abs(growth) / 2), 0.0)

    def tables(self) -> Tables:
        return common_tables(Kind.CONTESTS, len(self), self._n, grid_of(self._sigma)) | self._tables

    def _make_tables(self, words: list[Bits]) -> Tables:
        def of_contests(name: str) -> Reals:
            return np.array([getattr(contest, name) for contest in self.members], np.float64)

        by_margin = {margin: self._log_unions(margin) for margin in set(of_contests("margin"))}
        log_masses = np.array([by_margin[contest.margin] - contest.log_union for contest in self.members])
        return {
            "listed": self._weights.astype(np.int32),
            "starts": np.cumsum([0, *map(len, words)], dtype=np.int32),
            "words": np.concatenate([np.zeros((0, -(-self._n // 8)), np.uint8), *words]),
            "mass_up_to": np.exp(np.minimum(log_masses, 0)),
            "margins": of_contests("margin"),
            "log_unions": of_contests("log_union"),
            "heaviest": of_contests("heaviest").astype(np.int32),
            "dampings": (8 * of_contests("damping")).astype(np.int32),
        }


def _relative_errors(row: WeightCount, kept: int) -> tuple[float, float]:
    """Rivals differ in how often they win, so a sample of them adds to the error of their count."""
    of_sample = math.sqrt(max(1 / kept - 1 / row.count, 0)) / 2
    return math.hypot(1 - row.count_low / row.count, of_sample), math.hypot(
        row.count_high / row.count - 1, of_sample
    )
