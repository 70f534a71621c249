"""LC-OSD or classic OSD at work in a simulation: a back end runs it, and the kernels offer a fast path."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends.auto import AutoBackend
from ..backends.merging import Merging
from ..backends.protocol import Backend, Counter, Decisions, FusedBackend
from ..backends.settings import Rule, Settings
from ..channels import Channel, Frames, KernelChannel
from .any_scale import AnyScale
from .interface import ERROR_COUNTERS, Answer, Counts, DecoderSpec, OpenDecoder

# Where each frame needs a row of counters, a call takes at most this many frames, or so many for each warp.
MOST_ROWS, MOST_ROWS_PER_WARP = 1 << 15, 256


def answer_of(decode: Callable[[Any, Settings], Decisions], settings: Settings, frames: Frames) -> Answer:
    if settings.rule == Rule.IDEAL:  # a back end takes all-zero for the sent word
        found = decode(frames.as_if_zero_sent(), settings)
        found = found._replace(
            codewords=found.codewords ^ frames.sent, messages=found.messages ^ frames.messages
        )
    else:
        found = decode(frames.llr, settings)
    erased = found.error_probability > np.float32(settings.erase_above) if settings.output else None
    return Answer(found.codewords, found.messages, erased, {"searches": found.searches})


class OnBackend(OpenDecoder):
    def __init__(
        self,
        spec: DecoderSpec,
        backend: Backend,
        settings_for: Callable[[Channel], Settings],
        any_scale: AnyScale | None,
    ) -> None:
        self._spec, self._backend, self._any_scale = spec, backend, any_scale
        # The SAI threshold takes a millisecond.
        self._settings_for: Callable[[Channel], Settings] = lru_cache(maxsize=4)(settings_for)
        self._has_ranks, self._is_warm = "list_misses" in spec.counters, False

    @property
    def backend(self) -> str:
        return self._backend.name

    @property
    def frames_at_once(self) -> int:
        return self._backend.frames_at_once

    @property
    def has_lost_its_gpu(self) -> bool:
        backend = self._backend.inner if isinstance(self._backend, Merging) else self._backend
        return isinstance(backend, AutoBackend) and backend.has_lost_its_gpu

    def warm_up(self, channel: Channel) -> None:
        if self.backend == "cuda" and not self._is_warm:
            if self._spec.is_fused and isinstance(channel, KernelChannel):
                self.run_fused(channel, 0, 1, 0)
            else:
                certain = np.ones((1, self._spec.code.n), np.float32)
                for settings in [self._settings_for(channel), *[Settings(Rule.RANK)] * self._has_ranks]:
                    self._backend.decode(certain, settings)
        self._is_warm = True

    def decode(self, frames: Frames) -> Answer:
        decode = (
            partial(self._any_scale.decode_on, frames.channel) if self._any_scale else self._backend.decode
        )
        answer = answer_of(decode, self._settings_for(frames.channel), frames)
        if not self._has_ranks:
            return answer
        ranks = self._backend.decode(frames.as_if_zero_sent(), Settings(Rule.RANK)).searches
        return replace(answer, counts={**answer.counts, **self._of_ranks(ranks)})

    def run_fused(self, channel: KernelChannel, first: int, frames: int, group_bits: int) -> Counts:
        assert isinstance(self._backend, FusedBackend)
        table = self._backend.simulate(channel, self._settings_for(channel), first, frames, group_bits)
        wanted = (*ERROR_COUNTERS, *self._spec.counters, *["unresolved_frames"] * self._spec.is_mirror)
        counts = {each.name.lower(): table[:, each] for each in Counter if each.name.lower() in wanted}
        if self._has_ranks:
            starts = np.arange(0, frames, 1 << group_bits)
            ranks = self._of_ranks(ranks_on(self._backend, channel, first, frames))
            counts |= {name: np.add.reduceat(values, starts) for name, values in ranks.items()}
        return counts

    def _of_ranks(self, ranks: NDArray[np.int32]) -> Counts:
        missed = ranks >= self._backend.problem.max_list
        return {"list_misses": missed.astype(np.int64), "rank_sum": (ranks * ~missed).astype(np.int64)}


def ranks_on(backend: Backend, channel: KernelChannel, first: int, frames: int) -> NDArray[np.int32]:
    """For each frame, how many candidates come before the sent word, up to `max_list`."""
    ranks, settings = np.empty(frames, np.int32), Settings(Rule.RANK)
    step = max(MOST_ROWS, MOST_ROWS_PER_WARP * backend.frames_at_once)
    for done in range(0, frames, step):
        part = ranks[done : done + step]
        if isinstance(backend, FusedBackend):
            part[:] = backend.simulate(channel, settings, first + done, len(part), 0)[:, Counter.SEARCHES]
        else:
            drawn = channel.draw(backend.problem.code, first + done + np.arange(len(part)))
            part[:] = backend.decode(drawn.as_if_zero_sent(), settings).searches
    return ranks
