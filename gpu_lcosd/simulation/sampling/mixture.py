"""Frames from a mixture of tilts and contests, made on the host and weighed against the whole mixture.

An error's importance weight is the channel's density over the sum of every part's share times its
density, whichever part drew the frame. So each kind of error is weighed by the part that finds it best.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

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
from ..scorer import score
from .bases import Bases
from .levels import SHORT_LIST
from .rivals import Rivals

CHUNK_VALUES = 1 << 18


class Family(Protocol):
    """Some tilts of one kind."""

    def __len__(self) -> int: ...

    def likeness(self) -> Reals:
        """For each pair of them, from 0 to 1: how nearly they draw the same frames."""

    def draw(self, members: NDArray[np.intp], uniforms: Uniforms) -> tuple[NDArray[np.intp], Reals]:
        """Frame i comes from tilt `members[i]`. Returns the frames that are not dropped, and their LLRs."""

    def log_ratios(self, llr: Reals) -> Reals:
        """ln(q / p), with shape (tilts, frames). The density q is that of the frames that are not dropped."""


class Drawn(NamedTuple):
    """The frames that a tilt did not drop, in order."""

    rows: NDArray[np.intp]
    llr: Reals
    rivals: Bits  # zero for a frame from a tilt

    @property
    def is_tilted(self) -> NDArray[np.bool_]:
        return self.rivals.sum(axis=1) == 0


class Decoded(NamedTuple):
    scores: Counts
    outputs: Bits
    counts: NDArray[np.bool_]  # whether it is an error, and in a contest one that the rival won


class Weighed(NamedTuple):
    """The frames' importance weights, and their terms of the `WeightSums` with these names."""

    weights: Reals
    spectrum_low: Reals
    spectrum_high: Reals
    squared_ml_errors: Reals
    ml_spectrum_low: Reals


class Chunk(NamedTuple):
    indices: Indices  # of the frames that were not dropped
    scores: Counts
    notable: NDArray[np.bool_]
    weighed: Weighed  # the notable ones
    evidence: Evidence | None


@dataclass(frozen=True, eq=False)
class Mixture:
    """Its parts are the tilts and then the contests. The first tilt is the channel itself."""

    experiment: Experiment
    space: SearchSpace
    key: int
    bases: Bases
    families: tuple[Family, ...]
    rivals: Rivals
    shares: NDArray[np.int64]  # whole numbers, so that every machine chooses the same part
    mean_square: float = 0.0  # of a frame's weighted error, as the pilot expects it
    unreached_fer: float = 0.0  # of the errors that the pilot's particles met, and that it would hardly draw
    keeps_evidence: bool = False  # for a pilot

    @cached_property
    def tilts(self) -> int:
        return sum(map(len, self.families))

    def parts(self, indices: NDArray[np.intp]) -> NDArray[np.intp]:
        """The part that draws each frame."""
        return choose(np.cumsum(self.shares, dtype=np.float64), Uniforms(self.key, indices).column(0))

    def _draw(self, indices: Indices) -> Drawn:
        uniforms, parts = Uniforms(self.key, indices), self.parts(indices)
        rows, frames, first = [], [], 0
        for family in self.families:
            own = np.flatnonzero((first <= parts) & (parts < first + len(family)))
            kept, llr = family.draw(parts[own] - first, uniforms.rows(own))
            rows.append(own[kept])
            frames.append(llr)
            first += len(family)
        contested = np.flatnonzero(parts >= first)
        rivals, llr = self.rivals.draw(parts[contested] - first, uniforms.rows(contested))
        all_rows = np.concatenate([*rows, contested])
        order = np.argsort(all_rows)
        all_rivals = np.pad(rivals, ((len(all_rows) - len(rivals), 0), (0, 0)))
        return Drawn(all_rows[order], np.concatenate([*frames, llr])[order], all_rivals[order])

    def draw(self, indices: Indices, threads: int | None = 1) -> Frames:
        return self._frames(indices, self._draw(indices))

    def _frames(self, indices: Indices, drawn: Drawn) -> Frames:
        """All-zero is sent."""
        code, llr = self.experiment.code, drawn.llr.astype(np.float32)
        messages, sent = (np.zeros((len(llr), size), np.uint8) for size in (code.k, code.n))
        return Frames(code, self.experiment.channel, indices[drawn.rows], messages, sent, llr)

    def run(self, task: Task, decoder: OpenDecoder, threads: int | None) -> Outcomes:
        frames = task.frames
        counts = defaultdict[str, NDArray[np.int64]](lambda: np.zeros(frames, np.int64))
        weights, terms = np.zeros(frames), {name: np.zeros(frames) for name in Weighed._fields[1:]}
        chunks = map_chunks(self._run_chunk, task, decoder, CHUNK_VALUES, threads)
        for chunk in chunks:
            rows, weighed = chunk.indices - task.first, chunk.weighed._asdict()
            for name, scores in chunk.scores.items():
                counts[name][rows] = scores
            weights[rows[chunk.notable]] = weighed.pop("weights")
            for name, values in weighed.items():
                terms[name][rows[chunk.notable]] = values
        evidence = [chunk.evidence for chunk in chunks if chunk.evidence]
        constants = {
            "unseen": self.rivals.unseen_fer,
            "unreached": self.unreached_fer,
            "expected_squares": self.mean_square,
            "channel_frames": self.shares[0] / self.shares.sum(),
        }
        return Outcomes(
            dict(counts),
            weights,
            terms | {name: float(_rounded(np.array(value))) for name, value in constants.items()},
            joined(evidence) if evidence else None,
        )

    def _run_chunk(self, indices: Indices, decode: Decode) -> Chunk:
        drawn = self._draw(indices)
        decoded = _decode(decode, self._frames(indices, drawn), drawn)
        notable, found = self._evidence(drawn, decoded)
        weighed = self._weigh(found, decoded.outputs[notable], decoded.scores["ml_errors"][notable] > 0)
        return Chunk(
            indices[drawn.rows], decoded.scores, notable, weighed, found if self.keeps_evidence else None
        )

    def _evidence(self, drawn: Drawn, decoded: Decoded) -> tuple[NDArray[np.bool_], Evidence]:
        """The frames that are worth weighing, and what they show."""
        problem, miss_chance = self.space.problem, np.zeros(len(drawn.rows))
        is_short = problem.order is None and problem.max_list <= SHORT_LIST and problem.can_miss
        # A short list can also miss by bad luck in the local checks, on frames that are common and seldom
        # fail. A pilot may meet none of those failures, so it is also told their chance.
        # Such bad luck takes codewords that lie almost wholly in the left part.
        if self.keeps_evidence and is_short and self.rivals.least_weight < problem.left:
            tilted = drawn.llr[drawn.is_tilted]
            right = self.bases.picks(np.abs(tilted)).of(tilted)
            miss_chance[drawn.is_tilted] = miss_chances(
                log_lighter_finely(right), problem.delta, problem.max_list
            )
        notable = decoded.counts | (miss_chance > 0)
        by_tilts = [family.log_ratios(drawn.llr[notable]) for family in self.families]
        by_contests = self.rivals.log_ratios(drawn.llr[notable], decoded.outputs[notable])
        is_miss = decoded.scores.get("list_misses", np.zeros(len(notable)))[notable] > 0
        return notable, Evidence(
            np.vstack([*by_tilts, by_contests]), decoded.counts[notable], is_miss, miss_chance[notable]
        )

    def _weigh(self, evidence: Evidence, outputs: Bits, is_ml_error: NDArray[np.bool_]) -> Weighed:
        log_terms = evidence.log_ratios + np.log(self.shares / self.shares.sum())[:, None]
        by_contests = np.logaddexp.reduce(log_terms[self.tilts :], axis=0)
        by_all = np.logaddexp.reduce(log_terms, axis=0)
        weights = np.exp(-by_all)
        # A wrong count of rivals moves a weight as far as the contests account for that weight.
        movable = evidence.counts * weights * np.exp(by_contests - by_all)
        below, above = self.rivals.count_errors[outputs.sum(axis=1, dtype=np.intp)].T
        return Weighed(
            weights=_rounded(evidence.counts * weights),
            spectrum_low=_rounded(movable * below),
            spectrum_high=_rounded(movable * above),
            squared_ml_errors=_rounded(is_ml_error * evidence.counts * weights) ** 2,
            ml_spectrum_low=_rounded(is_ml_error * movable * below),
        )


def _decode(decode: Decode, frames: Frames, drawn: Drawn) -> Decoded:
    answer = decode(frames)
    assert answer.words is not None
    scores, is_rival = score(frames, answer), (answer.words == drawn.rivals).all(axis=1)
    return Decoded(scores, answer.words, (scores["frame_errors"] > 0) & (drawn.is_tilted | is_rival))


def joined(evidence: list[Evidence]) -> Evidence:
    return Evidence(*(np.concatenate(parts, axis=-1) for parts in zip(*evidence, strict=True)))


def _rounded(values: Reals) -> Reals:
    """To 20 bits, so that machines whose exp differs in the last bit still add up the same numbers."""
    fractions, exponents = np.frexp(values)
    return np.ldexp(np.round(fractions * 2**20), exponents - 20)
