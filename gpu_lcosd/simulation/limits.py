"""When a point ends."""

import math
from dataclasses import dataclass

from ..errors import check_integer, check_real
from ..limits import MAX_FRAMES
from .experiment import Experiment
from .tally import Tally

DEFAULT_ERRORS = 100
DEFAULT_FRAMES = 10**8
DEFAULT_TILTED_FRAMES = 10**7


@dataclass(frozen=True)
class Limits:
    errors: int | None
    frames: int
    seconds: float
    frames_reason: str = "frames"

    @classmethod
    def checked(
        cls,
        errors: int | None,
        frames: int | None,
        seconds: float | None,
        min_fer: float | None,
        tilted: bool,
    ) -> "Limits":
        """A run that names neither frames nor seconds gets defaults, so that it always ends."""
        if frames is None and seconds is None:
            errors = DEFAULT_ERRORS if errors is None else errors
            # min_fer sets its own limit on plain frames, below.
            frames = DEFAULT_TILTED_FRAMES if tilted else None if min_fer else DEFAULT_FRAMES
        errors = (
            None if errors is None else check_integer("errors", errors, 1, MAX_FRAMES, "between 1 and 2^62")
        )
        frames = (
            MAX_FRAMES
            if frames is None
            else check_integer("frames", frames, 1, MAX_FRAMES, "between 1 and 2^62")
        )
        seconds = math.inf if seconds is None else check_real("seconds", seconds, 0, above=True)
        if min_fer is not None:
            check_real("min_fer", min_fer, 0, 1, above=True)
            # A point still short of its errors after this many frames lies below min_fer.
            if errors and not tilted and errors / min_fer < frames:
                return cls(errors, math.ceil(errors / min_fer), seconds, "min_fer")
        return cls(errors, frames, seconds)

    def reached(self, experiment: Experiment, tally: Tally) -> str | None:
        if self.errors is not None and tally.errors(experiment) >= self.errors:
            return "errors"
        if tally.frames >= self.frames:
            return self.frames_reason
        return "seconds" if tally.seconds >= self.seconds and tally.frames > 0 else None

    def fraction(self, experiment: Experiment, tally: Tally) -> float:
        shares = (
            tally.errors(experiment) / (self.errors or math.inf),
            tally.frames / self.frames,
            tally.seconds / self.seconds,
        )
        return min(max(shares), 1.0)
