"""What LC-OSD and classic OSD share: a back end runs them, and the kernels offer them a fast path."""

from abc import abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends.auto import AutoBackend
from ..backends.choice import Device, Program
from ..backends.merging import Merging
from ..backends.protocol import Backend, Counter, Decisions, FusedBackend
from ..channels import Channel, Frames, KernelChannel
from ..scoring import Answer, Counts
from ..settings import Problem, Rule, Settings
from .any_scale import AnyScale
from .interface import DecoderSpec, OpenDecoder, Reach

# Where each frame needs a row of counters, a call takes at most this many frames, or so many for each warp.
MOST_ROWS, MOST_ROWS_PER_WARP = 1 << 15, 256


@dataclass(frozen=True)
class BackendDecoder(DecoderSpec):
    problem: Problem
    program: Program
    stop: str | float
    device: Device = field(default=Device(), kw_only=True)  # its own choices, which come before a run's
    scale: float | None = field(default=None, kw_only=True)  # the values times this are true LLRs
    fits_scale: bool = field(default=False, kw_only=True)  # once for each channel

    @abstractmethod
    def settings(self, channel: Channel | None = None) -> Settings:
        """A rule that needs the noise needs the channel."""

    @abstractmethod
    def soft_settings(self, min_list: int, bits: bool) -> Settings:
        """For `Decoder.decode_soft`."""

    def check_has_a_list(self) -> None:
        """For `Decoder.candidates`."""

    def open(self, device: Device) -> OpenDecoder:
        return OnBackend(self, self.device.filled_from(device))

    def for_unknown_scale(self) -> DecoderSpec:
        needs_scale = self.columns().get("effort") or self.columns().get("erase_above") is not None
        return replace(self, fits_scale=True) if needs_scale and self.scale is None else self

    @property
    def is_scaled(self) -> bool:
        return self.fits_scale or self.scale not in (None, 1)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"scale": self.scale or "fitted"} if self.is_scaled else {}

    def waits_for_a_gpu(self, device: Device) -> bool:
        return self.runs_the_kernels and self.device.filled_from(device).kind == "cuda"

    def columns(self) -> dict[str, Any]:
        return {
            "delta": self.problem.delta,
            "max_list": self.problem.max_list,
            # With the digits that the results file keeps, so that its row is found again.
            "stop": self.stop if isinstance(self.stop, str) else float(f"{self.stop:.9g}"),
            "implementation": self.program.implementation,
            "arithmetic": self.program.arithmetic,
        }

    @property
    def key(self) -> Hashable:
        return super().key, self.stop, self.device

    @property
    def counters(self) -> tuple[str, ...]:
        return ("searches",)

    @property
    def runs_the_kernels(self) -> bool:
        return self.program.implementation == "kernels"

    @property
    def is_fused(self) -> bool:
        return self.runs_the_kernels and not self.problem.merges_repeats and not self.is_scaled

    @property
    def has_slow_frames(self) -> bool:
        return self.problem.has_slow_frames()

    def reach(self, channel: Channel) -> Reach | None:
        settings = self.settings(channel)
        return None if self.is_scaled else Reach(self.problem, settings.retries, settings.stops_early)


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
    def __init__(self, spec: BackendDecoder, device: Device) -> None:
        self._spec, self._backend = spec, spec.program.open(spec.problem, device)
        self._any_scale = AnyScale(self._backend, device, spec.scale, None) if spec.is_scaled else None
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
                for settings in [_settings(self._spec, channel), *[Settings(Rule.RANK)] * self._has_ranks]:
                    self._backend.decode(certain, settings)
        self._is_warm = True

    def decode(self, frames: Frames) -> Answer:
        decode = (
            partial(self._any_scale.decode_on, frames.channel) if self._any_scale else self._backend.decode
        )
        answer = answer_of(decode, _settings(self._spec, frames.channel), frames)
        if not self._has_ranks:
            return answer
        ranks = self._backend.decode(frames.as_if_zero_sent(), Settings(Rule.RANK)).searches
        return replace(answer, counts={**answer.counts, **self._of_ranks(ranks)})

    def run_fused(self, channel: KernelChannel, first: int, frames: int, group_bits: int) -> Counts:
        assert isinstance(self._backend, FusedBackend)
        table = self._backend.simulate(channel, _settings(self._spec, channel), first, frames, group_bits)
        wanted = ("frame_errors", "bit_errors", "ml_errors", "tilt_sum", *self._spec.counters)
        counts = {each.name.lower(): table[:, each] for each in Counter if each.name.lower() in wanted}
        if self._has_ranks:
            starts = np.arange(0, frames, 1 << group_bits)
            ranks = self._of_ranks(ranks_on(self._backend, channel, first, frames))
            counts |= {name: np.add.reduceat(values, starts) for name, values in ranks.items()}
        return counts

    def _of_ranks(self, ranks: NDArray[np.int32]) -> Counts:
        missed = ranks >= self._spec.problem.max_list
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


@lru_cache(maxsize=4)
def _settings(spec: BackendDecoder, channel: Channel) -> Settings:
    """A threshold that depends on the channel takes a millisecond to find."""
    return spec.settings(channel)
