"""What stands for ML decoding in a simulation: a search that ends at the sent word or at a lighter one.

Its frames' mirror scores add up to ML's errors. docs/methods/ml.md has the method.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.limits import FIRST_TRIES, MIRROR_TRIES
from ..backends.choice import Device, Program
from ..backends.efforts import effort_settings, mirror_settings, near_ml_effort
from ..backends.merging import Merging
from ..backends.protocol import Backend, Decisions
from ..backends.settings import Settings
from ..channels import Channel, Frames
from ..channels.channel import Indices, as_if_zero_sent
from ..channels.uniforms import Uniforms
from ..codes import Code
from .interface import Answer, DecoderSpec, Mirrored, OpenDecoder, SearchSpace
from .on_backend import OnBackend
from .settings import DecoderSettings

# It goes up whenever a frame may get another score, so that no run adds to the rows of the old search.
MIRROR_VERSION = 1
# As a share of a frame's largest reliability. On the BSC all n of them together are less than one bit.
LARGEST_NUDGE, NUDGE_ROWS = 2**-10, 4096


@dataclass(frozen=True, kw_only=True)
class MirrorSearch(DecoderSpec):
    stand_in: DecoderSettings  # a high effort, for a user's channel, whose likelihoods are not known

    is_mirror = True

    @classmethod
    def of(cls, code: Code, program: Program) -> "MirrorSearch":
        stand_in = replace(
            DecoderSettings.checked(code, program, effort=near_ml_effort(code)), stands_for_ml=True
        )
        return cls(code, name="ml", stands_for_ml=True, stand_in=stand_in)

    def open(self, device: Device) -> OpenDecoder:
        backend = self.stand_in.program.open(self.stand_in.problem, device)
        return OpenMirror(self, backend, lambda _: mirror_settings(self.code, FIRST_TRIES), None)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"mirror_version": MIRROR_VERSION}

    def columns(self) -> dict[str, Any]:
        return self.stand_in.columns() | {"effort": None}

    @property
    def counters(self) -> tuple[str, ...]:
        return ("searches",)

    @property
    def is_fused(self) -> bool:
        return self.stand_in.is_fused

    @property
    def has_slow_frames(self) -> bool:
        return self.stand_in.problem.has_slow_frames()

    def for_channel(self, channel: Channel) -> DecoderSpec:
        return replace(self.stand_in, name=self.name).for_channel(channel) if channel.is_foreign else self

    def waits_for_a_gpu(self, device: Device) -> bool:
        return self.stand_in.waits_for_a_gpu(device)

    def search_space(self, channel: Channel) -> SearchSpace:
        # A word that a search takes too early has a long lead, and so next to no score.
        return SearchSpace(self.stand_in.problem, MIRROR_TRIES[-1], stops_early=False)


class OpenMirror(OnBackend):
    def limited_to(self, tries: int, finds_bits: bool = True) -> OpenDecoder:
        settings = mirror_settings(self._spec.code, tries)
        self._settings_for = lambda _: settings if finds_bits else settings._replace(persistence=0)
        return self

    def decode(self, frames: Frames) -> Answer:
        backend, channel, sent = self._backend, frames.channel, frames.sent
        llr = channel.true_llrs(frames.llr)
        places: Any = slice(None)
        # A sum of 0 needs the sent word's sign too, so the copies are added first.
        if isinstance(backend, Merging):
            llr, sent = backend.merged(llr)[0], sent[:, backend.repeats.firsts]
            places, backend = backend.repeats.sources, backend.inner
        llr = as_if_zero_sent(llr, sent, channel.has_ties)
        searched = _with_ties_broken(llr, frames.indices) if channel.has_ties else llr
        if channel.has_independent_bits:
            found = backend.decode(searched, self._settings_for(channel))
        else:
            effort = effort_settings(near_ml_effort(frames.code), frames.code)
            found = _after_an_effort(backend, searched, effort, self._settings_for(channel))
        rivals = found.codewords[:, places] ^ frames.sent
        is_image = found.proven_ml & (found.soft_weights > 0)
        scores = (found.proven_ml & found.codewords.any(axis=1)).astype(np.float64)
        leads = (llr[is_image] * found.codewords[is_image]).sum(axis=1, dtype=np.float64)
        log_odds = channel.log_odds(frames.rows(is_image), rivals[is_image], leads)
        scores[is_image] = np.exp(np.minimum(log_odds, 0))
        return Answer(
            rivals,
            found.messages ^ frames.messages,
            counts={"searches": found.searches, "unresolved_frames": ~found.proven_ml},
            mirrored=Mirrored(scores, is_image),
        )


def _after_an_effort(
    backend: Backend, llr: NDArray[np.float32], effort: Settings, mirror: Settings
) -> Decisions:
    """The search's first word is an effort's, which leaves next to nothing to the mirror images.

    On QAM, an image can be hundreds of times rarer than the error that it stands for.
    """
    found = backend.decode(llr, effort)
    leads = (llr * found.codewords).sum(axis=1)
    found, rows = found._replace(soft_weights=leads, proven_ml=leads <= 0), np.flatnonzero(leads > 0)
    if len(rows):
        later = backend.decode(llr[rows], mirror)
        is_lighter = later.codewords.any(axis=1) & (later.soft_weights < leads[rows])
        for whole, part in zip(found[:3], later[:3], strict=True):
            whole[rows[is_lighter]] = part[is_lighter]
        found.searches[rows] += later.searches
        found.proven_ml[rows] = later.proven_ml
    return found


def _with_ties_broken(llr: NDArray[np.float32], indices: Indices) -> NDArray[np.float32]:
    """At random. Left to itself a search would favour some positions, and that moves the BER by a tenth."""
    nudges = _nudges(llr.shape[1])[indices % NUDGE_ROWS] * np.abs(llr).max(axis=1, keepdims=True)
    return llr + np.copysign(nudges, llr)


@lru_cache(maxsize=2)
def _nudges(n: int) -> NDArray[np.float32]:
    return (LARGEST_NUDGE * Uniforms(0, np.arange(NUDGE_ROWS)).columns(0, n)).astype(np.float32)
