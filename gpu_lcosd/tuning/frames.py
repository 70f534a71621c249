"""One set of weighted frames, on which every setting is tried."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..analysis.sampling import tilted_frames
from ..channels import Awgn
from ..channels.reliability import Reals
from ..codes import Code

SAMPLES = 36_000
# The tilts' levels: from the first candidate to past the reach of the longest list with retries.
LEVELS = np.arange(1, 38, 1.5).tolist()
TYPICAL_DELTA = 10
STRATUM_RATIO, MOST_STRATA, GOLDEN_RATIO = 4, 14, (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Stratum:
    probability: float
    llr: NDArray[np.float32]  # equally likely frames, of which any first few are a fair sample


@dataclass(frozen=True)
class WeightedFrames:
    """LLRs of the all-zero word, the likeliest first. The importance weights add up to about 1."""

    llr: NDArray[np.float32]
    weights: Reals

    @classmethod
    def drawn(cls, code: Code, ebn0_db: float, seed: int, least_weight: float) -> "WeightedFrames":
        """Frames of less weight are the costly ones, so a fair share of them is kept, with that weight."""
        sigma, rng = Awgn.at(code, ebn0_db, seed).sigma, np.random.default_rng(seed)
        frames, weights = [], []
        for llr, weight in tilted_frames(
            code.n, sigma, SAMPLES, seed, min(code.k + TYPICAL_DELTA, code.n), LEVELS
        ):
            kept = weight / SAMPLES > least_weight * rng.random(len(weight))
            frames.append(llr[kept].astype(np.float32))
            weights.append(np.maximum(weight[kept] / SAMPLES, least_weight))
        order = np.argsort(-np.concatenate(weights), kind="stable")
        return cls(np.concatenate(frames)[order], np.concatenate(weights)[order])

    def strata(self, searches: NDArray[np.int32]) -> list[Stratum]:
        """Ever rarer and harder frames, by the searches that some decoder needed for them.

        Among equals, the harder frame is that in which other words have more mass beside the sent one.
        """
        order = np.lexsort([np.logaddexp(0, -self.llr).sum(axis=1), searches])[::-1]
        tail = np.cumsum(self.weights[order])
        tail /= tail[-1]
        edges = [
            edge
            for edge in float(STRATUM_RATIO) ** -np.arange(MOST_STRATA)
            if edge >= tail[min(20, len(tail) - 1)]
        ]
        strata = []
        for upper, lower in zip(edges, [*edges[1:], 0.0], strict=True):
            places = (np.arange(int(4096 * upper**0.4) + 16) * GOLDEN_RATIO + 0.5) % 1
            chosen = np.searchsorted(tail[:-1], lower + (upper - lower) * places)
            strata.append(Stratum(float(upper - lower), self.llr[order[chosen]]))
        return strata
