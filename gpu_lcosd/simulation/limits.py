"""When a point ends."""

import math
from dataclasses import dataclass, replace

from .._util.errors import check_integer, check_real
from .._util.limits import MAX_FRAMES, ML_SECONDS
from ..results.tally import Tally
from .budget import tries_due
from .sampling.sampler import Sampler


@dataclass(frozen=True)
class PointLimits:
    errors: int | None
    frames: int
    seconds: float
    frames_reason: str = "frames"

    def has_enough(self, tally: Tally) -> str | None:
        if self.errors is not None and tally.effective_errors >= self.errors:
            return "errors"
        return self.frames_reason if tally.frames >= self.frames else None

    def tries_due(self, tally: Tally) -> int | None:
        counted = max(tally.effective_errors / (self.errors or math.inf), tally.frames / self.frames)
        return tries_due(tally, 1.0 if self.has_enough(tally) else counted, self.seconds < math.inf)

    def reached(self, tally: Tally) -> str | None:
        if (reason := self.has_enough(tally)) and not self.tries_due(tally):
            return reason
        return "seconds" if tally.seconds >= self.seconds and tally.frames > 0 else None

    def fraction(self, tally: Tally) -> float:
        shares = (
            tally.effective_errors / (self.errors or math.inf),
            tally.frames / self.frames,
            tally.seconds / self.seconds,
        )
        return min(max(shares), 1.0)


@dataclass(frozen=True)
class Limits:
    """When to stop, as the user gave it. Each point's sampler fills in the defaults."""

    errors: int | None = None
    frames: int | None = None
    seconds: float | None = None
    min_fer: float | None = None
    default_seconds: float = math.inf
    is_search: bool = False  # for an Eb/N0, which needs narrower intervals

    def checked(self) -> "Limits":
        return Limits(
            errors=_check_count("errors", self.errors),
            frames=_check_count("frames", self.frames),
            seconds=None if self.seconds is None else check_real("seconds", self.seconds, 0, above=True),
            min_fer=None if self.min_fer is None else check_real("min_fer", self.min_fer, 0, 1, above=True),
        )

    @property
    def are_default(self) -> bool:
        return self.frames is None and self.seconds is None

    def for_ml(self) -> "Limits":
        """A frame can take seconds, so the default limit on frames is not enough to end a point."""
        return replace(self, default_seconds=ML_SECONDS) if self.are_default else self

    @property
    def most_seconds(self) -> float:
        return self.seconds or self.default_seconds

    def for_sampler(self, sampler: Sampler) -> PointLimits:
        """A run that names neither frames nor seconds gets defaults, so that it always ends."""
        errors, frames, seconds = self.errors, self.frames or MAX_FRAMES, self.most_seconds
        # Only plain frames can show by their number that a point lies below min_fer.
        min_fer = None if sampler.weighted else self.min_fer
        if self.are_default:
            errors = errors or (sampler.searching_errors if self.is_search else sampler.default_errors)
            frames = MAX_FRAMES if min_fer else sampler.default_frames
        if min_fer and errors and errors / min_fer < frames:
            return PointLimits(errors, math.ceil(errors / min_fer), seconds, "min_fer")
        return PointLimits(errors, frames, seconds)


def _check_count(name: str, count: int | None) -> int | None:
    return None if count is None else check_integer(name, count, 1, MAX_FRAMES, "between 1 and 2^62")
