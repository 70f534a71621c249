"""Frames from a mixture of tilts and contests, each weighed against the whole mixture.

An error's importance weight is the channel's density over the sum of every part's share times its
density, whichever part drew the frame. So each kind of error is weighed by the part that finds it best.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis.counting import log_lighter_finely
from ...analysis.ranks import miss_chances
from ...channels import Frames
from ...channels.channel import Indices
from ...channels.reliability import Reals
from ...channels.uniforms import Uniforms, choose
from ...codes.gf2 import Bits
from ...decoders.interface import Counts, OpenDecoder, SearchSpace
from ..batch import Evidence, Outcomes, Task
from ..chunks import Decode, map_chunks
from ..experiment import Experiment
from ..scorer import score, wrong_bits
from .bases import Bases
from .families import Densities, Drawn, Family, densities, draw
from .levels import SHORT_LIST
from .rivals import Rivals

CHUNK_VALUES = 1 << 19


class Weighed(NamedTuple):
    """The frames' weighted scores, and their terms of the `WeightSums` with these names."""

    weights: Reals
    spectrum_low: Reals
    spectrum_high: Reals
    squared_ml_errors: Reals
    ml_spectrum_low: Reals


class Chunk(NamedTuple):
    is_kept: NDArray[np.bool_]
    counts: Counts  # of the frames that were kept
    notable: NDArray[np.intp]  # the rows that are worth weighing
    weighed: Weighed
    evidence: Evidence | None


@dataclass(frozen=True, eq=False)
class Mixture:
    """Its parts are the tilts and then the contests. The first tilt is the channel itself."""

    experiment: Experiment
    space: SearchSpace
    key: int
    bases: Bases
    tilts: tuple[Family, ...]
    rivals: Rivals
    shares: NDArray[np.int64]  # whole numbers, so that every machine chooses the same part
    mean_square: float = 0.0  # of a frame's weighted error, as the pilot expects it
    unreached_fer: float = 0.0  # of the errors that the pilot's particles met, and that it would hardly draw
    keeps_evidence: bool = False  # for a pilot

    @property
    def families(self) -> tuple[Family, ...]:
        return *self.tilts, self.rivals

    def parts(self, indices: Indices) -> NDArray[np.intp]:
        """The part that draws each frame."""
        return choose(np.cumsum(self.shares, dtype=np.float64), Uniforms(self.key, indices).column(0))

    def draw(self, indices: Indices, threads: int | None = 1) -> Frames:
        return self._frames(indices, draw(self.families, self.key, indices, self.parts(indices), threads))

    def _frames(self, indices: Indices, drawn: Drawn) -> Frames:
        """All-zero is sent."""
        code, llr = self.experiment.code, drawn.llr[drawn.is_kept].astype(np.float32)
        messages, sent = (np.zeros((len(llr), size), np.uint8) for size in (code.k, code.n))
        return Frames(code, self.experiment.channel, indices[drawn.is_kept], messages, sent, llr)

    def run(self, task: Task, decoder: OpenDecoder, threads: int | None) -> Outcomes:
        counts = defaultdict[str, NDArray[np.int64]](lambda: np.zeros(task.frames, np.int64))
        terms, first = {name: np.zeros(task.frames) for name in Weighed._fields}, 0
        chunks = map_chunks(partial(self._run_chunk, threads=threads), task, decoder, CHUNK_VALUES, threads)
        for chunk in chunks:
            kept = first + np.flatnonzero(chunk.is_kept)
            for name, values in chunk.counts.items():
                counts[name][kept] = values
            for name, weighed in chunk.weighed._asdict().items():
                terms[name][kept[chunk.notable]] = weighed
            first += len(chunk.is_kept)
        evidence = [chunk.evidence for chunk in chunks if chunk.evidence]
        constants = {
            "unseen": self.rivals.unseen_fer,
            "unreached": self.unreached_fer,
            "expected_squares": self.mean_square,
            "channel_frames": self.shares[0] / self.shares.sum(),
        }
        return Outcomes(
            dict(counts),
            terms.pop("weights"),
            terms | {name: float(_rounded(np.array(value))) for name, value in constants.items()},
            joined(evidence) if evidence else None,
        )

    def _run_chunk(self, indices: Indices, decode: Decode, threads: int | None) -> Chunk:
        parts = self.parts(indices)
        drawn = draw(self.families, self.key, indices, parts, threads)
        frames, kept = self._frames(indices, drawn), np.flatnonzero(drawn.is_kept)
        answer, is_tilted = decode(frames), parts[kept] < len(self.shares) - len(self.rivals)
        assert answer.words is not None and answer.messages is not None
        counts = score(frames, answer)
        scores, is_unresolved = counts["frame_errors"].astype(np.float64), np.zeros(len(kept), np.bool_)
        if answer.mirrored:
            is_unresolved = counts["unresolved_frames"] > 0
            scores = answer.mirrored.scores + is_unresolved  # which could be as much
            counts |= wrong_bits(frames, answer, answer.mirrored.scores > 0) | {
                "ml_errors": 1 - is_unresolved
            }
        # A contest counts only for its own rival.
        scores = scores * (is_tilted | (answer.words == drawn.rivals[kept]).all(axis=1))
        miss_chance = self._miss_chances(frames.llr, is_tilted)
        notable = np.flatnonzero((scores > 0) | (miss_chance > 0))
        words, scores = answer.words[notable], scores[notable]
        found = densities(
            self.families, self.shares / self.shares.sum(), drawn.llr, kept[notable], words, threads
        )
        weighed = self._weigh(found, scores, words, is_unresolved[notable], counts["ml_errors"][notable] > 0)
        if not self.keeps_evidence:
            return Chunk(drawn.is_kept, counts, notable, weighed, None)
        is_miss = counts.get("list_misses", np.zeros(len(kept))) > 0
        of_frames = frames.indices[notable], is_unresolved[notable], is_miss[notable], miss_chance[notable]
        return Chunk(drawn.is_kept, counts, notable, weighed, Evidence(found.log_ratios, scores, *of_frames))

    def _miss_chances(self, llr: NDArray[np.float32], is_tilted: NDArray[np.bool_]) -> Reals:
        problem, chances = self.space.problem, np.zeros(len(llr))
        is_short = problem.order is None and problem.max_list <= SHORT_LIST and problem.can_miss
        # A short list can also miss by bad luck in the local checks, on frames that are common and seldom
        # fail. A pilot may meet none of those failures, so it is also told their chance.
        # Such bad luck takes codewords that lie almost wholly in the left part.
        if self.keeps_evidence and is_short and self.rivals.least_weight < problem.left:
            tilted = llr[is_tilted].astype(np.float64)
            right = self.bases.picks(np.abs(tilted)).of(tilted)
            chances[is_tilted] = miss_chances(log_lighter_finely(right), problem.delta, problem.max_list)
        return chances

    def _weigh(
        self,
        found: Densities,
        scores: Reals,
        words: Bits,
        is_unresolved: NDArray[np.bool_],
        is_ml_error: NDArray[np.bool_],
    ) -> Weighed:
        weights = scores * np.exp(-found.log_mixture)
        # A wrong count of rivals moves a weight as far as the contests account for that weight.
        movable = weights * found.last_share * ~is_unresolved
        below, above = self.rivals.count_errors[words.sum(axis=1, dtype=np.uint16)].T
        return Weighed(
            weights=_rounded(weights),
            spectrum_low=_rounded(movable * below),
            spectrum_high=_rounded(movable * above),
            squared_ml_errors=_rounded(is_ml_error * weights) ** 2,
            ml_spectrum_low=_rounded(is_ml_error * movable * below),
        )


def joined(evidence: list[Evidence]) -> Evidence:
    return Evidence(*(np.concatenate(parts, axis=-1) for parts in zip(*evidence, strict=True)))


def _rounded(values: Reals) -> Reals:
    """To 20 bits, so that machines whose exp differs in the last bit still add up the same numbers."""
    fractions, exponents = np.frexp(values)
    return np.ldexp(np.round(fractions * 2**20), exponents - 20)
