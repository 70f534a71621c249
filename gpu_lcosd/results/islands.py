"""What the islands of splitting found at one point, and what that shows."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._util.errors import InputError
from .intervals import TAIL, Interval, binomial_interval
from .tally import Tally, WeightSums
from .unresolved import Unresolved

# Their text then fits a spreadsheet's cell.
MOST_ISLANDS = 256
# A point is not trusted with fewer islands, with one that has more of their sum, or with a wider interval.
FEWEST_TRUSTED, LARGEST_SHARE, WIDEST_RATIO = 8, 0.5, 5.0
# The islands' estimates are skewed, so Student's interval is stretched below and above.
STRETCH_BELOW, STRETCH_ABOVE = 1.1, 1.4
# The islands share a small bias, which grows with the depth and which more of them do not shrink.
BIAS_PER_NAT = 0.003
# The scouts' bound is itself an estimate. It refutes one that is so many times lower.
SCOUTS_MARGIN = 2.2
MOST_UNREPEATED = 0.05
TOO_FEW = "it has too few islands; run it longer"
# For some of the `WeightSums`: an island's count, less any others.
SUMS = {"errors": ("failed", "unresolved"), "bit_errors": ("bit_errors",), "ml_errors": ("ml_errors",)}


class Island(NamedTuple):
    fer: float  # with any unresolved frames. A scout's is only a lower bound.
    is_scout: bool
    decodes: int  # on its whole way down
    start_db: float
    start_frames: int  # the plain frames there
    # Its failed frames at the point, and sums over those.
    failed: int = 0
    unresolved: int = 0
    ml_errors: int = 0
    bit_errors: int = 0
    code_bit_errors: int = 0
    unrepeated: int = 0  # they had failed before, and now passed
    # Plain frames at the point.
    plain_frames: int = 0
    plain_errors: int = 0

    @property
    def is_possible(self) -> bool:
        are_parts = self.plain_errors <= self.plain_frames and self.unresolved <= self.failed
        are_counts = all(0 <= count < 2**62 for count in (self.decodes, *self[4:]))
        return are_parts and are_counts and 0 <= self.fer <= 1 and abs(self.start_db) < 1000


@dataclass(frozen=True)
class Islands:
    """In the order of their numbers."""

    all: tuple[Island, ...] = ()

    @cached_property
    def ordinary(self) -> list[Island]:
        return [each for each in self.all if not each.is_scout]

    def total(self, field: str) -> int:
        return sum(getattr(each, field) for each in self.ordinary)

    @property
    def most_by_plain_frames(self) -> float:
        return binomial_interval(self.total("plain_errors"), self.total("plain_frames"))[1]

    def _rates(self, *fields: str) -> np.ndarray:
        """For each island, the rate of the first sum less the others."""
        sums = [
            getattr(each, fields[0]) - sum(getattr(each, name) for name in fields[1:])
            for each in self.ordinary
        ]
        return np.array(
            [each.fer * total / max(each.failed, 1) for each, total in zip(self.ordinary, sums, strict=True)]
        )

    def _mean_and_error(self, *fields: str) -> tuple[float, float]:
        """The error is a share of the mean."""
        rates = self._rates(*fields)
        if not rates.any():
            return 0.0, 1.0
        spread = (rates / rates.mean()).std(ddof=1) / math.sqrt(len(rates)) if len(rates) > 1 else 1.0
        return float(rates.mean()), max(float(spread), 1 / math.sqrt(self.total("failed")))

    @cached_property
    def _refutation(self) -> tuple[float, str]:
        """A rate that is surely far above the islands', with its source; or 0."""
        mean = float(np.mean([each.fer for each in self.ordinary] or 0))
        errors, frames = self.total("plain_errors"), self.total("plain_frames")
        # One error can be luck, among a curve's many points.
        if errors > 1 and binomial_interval(errors, frames)[0] > SCOUTS_MARGIN * mean:
            return (
                errors / frames,
                f"{errors} of {frames:,} plain frames failed, far more than the descent found",
            )
        scouts = [each.fer for each in self.all if each.is_scout]
        if scouts and min(scouts) > 0 and (bound := math.exp(np.log(scouts).mean())) > SCOUTS_MARGIN * mean:
            return bound, "the code's lightest words make a floor that most islands missed"
        return 0.0, ""

    def tally(self, tries: int | None) -> Tally:
        """As if its decodes were weighted frames. `tries` is a frame's budget, for ML."""
        frames, sums = sum(each.decodes for each in self.all), dict[str, float]()
        (bound, _), (most, _) = self._refutation, self._mean_and_error("failed")
        scale = frames * (bound / most if bound and most else 1.0)
        for name, fields in SUMS.items():
            mean, error = self._mean_and_error(*fields)
            sums[name] = scale * mean
            sums[f"squared_{name}"] = (sums[name] * (1.0 if bound else error)) ** 2
        if bound and not most:
            sums |= {"errors": bound * frames, "squared_errors": (bound * frames) ** 2}
        sums["code_bit_errors"] = scale * self._mean_and_error("code_bit_errors")[0]
        unresolved = Unresolved(tries, (), scale * self._mean_and_error("unresolved")[0]) if tries else None
        counts = {"frame_errors": self.total("failed") - self.total("unresolved")}
        return Tally(counts, frames, WeightSums(**sums), unresolved=unresolved, islands=self)

    def interval(self) -> Interval:
        from scipy.special import stdtrit

        fer, error = self._mean_and_error(*SUMS["errors"])
        most, most_error = self._mean_and_error("failed")
        by_plain = self.most_by_plain_frames
        bound, its_source = self._refutation
        if bound:
            return Interval(min(fer, bound / 10), max(min(10 * bound, by_plain), bound), its_source)
        if not most or len(self.ordinary) < 2:
            return Interval(0.0, max(by_plain, most), TOO_FEW if most else "no frame failed")
        quantile = float(stdtrit(len(self.ordinary) - 1, 1 - TAIL))
        bias = -BIAS_PER_NAT * math.log(most)
        below = math.exp(-max(STRETCH_BELOW * quantile * error, bias))
        above = math.exp(max(STRETCH_ABOVE * quantile * most_error, bias))
        doubt, rates = "", self._rates("failed")
        if rates.max() > LARGEST_SHARE * rates.sum() or above / below > WIDEST_RATIO:
            doubt = (
                "its islands disagree widely, so there may be a floor that few of them found; run it longer"
            )
        if len(rates) < FEWEST_TRUSTED:
            doubt = TOO_FEW
        if self.total("unrepeated") > MOST_UNREPEATED * self.total("failed"):
            doubt = "the decoder does not repeat its failures, so it is random or depends on its batch"
        return Interval(fer * below, min(most * above, 1.0), doubt)

    def as_text(self) -> str:
        return " ".join(":".join(str(value + 0) for value in each) for each in self.all)

    @classmethod
    def from_text(cls, text: str) -> "Islands":
        with suppress(ValueError):
            kinds = [int if kind is bool else kind for kind in Island.__annotations__.values()]
            rows = [
                [kind(cell) for kind, cell in zip(kinds, each.split(":"), strict=True)]
                for each in text.split()
            ]
            islands = tuple(Island._make(row) for row in rows)
            if all(each.is_possible for each in islands):
                return cls(islands)
        raise InputError("islands is damaged")
