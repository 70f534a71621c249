"""The frames of an ML point whose search ended with no verdict. Each may be an error or not."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from .._util.errors import InputError
from .._util.limits import MAX_FRAMES, MIRROR_TRIES

# Their text then fits a spreadsheet's cell.
MOST_LISTED = 750


class Listed(NamedTuple):
    frame: int
    tries: int  # that it has had
    weight: float  # its importance weight, or 1


@dataclass(frozen=True)
class Unresolved:
    tries: int = 0  # a frame's budget. A listed frame that has had fewer is due to run again.
    listed: tuple[Listed, ...] = ()
    # Those that the list had no room for stay unresolved.
    unlisted: float = 0.0
    unlisted_squares: float = 0.0

    @cached_property
    def total(self) -> float:
        return math.fsum([self.unlisted, *(each.weight for each in self.listed)])

    @property
    def squares(self) -> float:
        return math.fsum([self.unlisted_squares, *(each.weight**2 for each in self.listed)])

    @property
    def due(self) -> list[int]:
        return [each.frame for each in self.listed if each.tries < self.tries]

    def after(
        self, ran_again: Iterable[int], frames: Iterable[int], weights: Iterable[float]
    ) -> "Unresolved":
        """With these frames, which the budget has just left unresolved, and without those that ran again."""
        gone = set(ran_again)
        listed = [each for each in self.listed if each.frame not in gone]
        unlisted, squares = self.unlisted, self.unlisted_squares
        for frame, weight in zip(frames, weights, strict=True):
            if len(listed) < MOST_LISTED:
                listed.append(Listed(frame, self.tries, float(f"{weight:.6g}")))
            else:
                unlisted, squares = unlisted + weight, squares + weight**2
        return replace(self, listed=tuple(sorted(listed)), unlisted=unlisted, unlisted_squares=squares)

    def as_text(self) -> str:
        listed = (f"{each.frame}:{each.tries}:{each.weight:.6g}" for each in self.listed)
        return " ".join([f"tries:{self.tries}", f"unlisted:{self.unlisted}:{self.unlisted_squares}", *listed])

    @classmethod
    def from_text(cls, text: str) -> "Unresolved":
        with suppress(ValueError):
            (_, tries), (_, total, squares), *rest = (part.split(":") for part in text.split())
            listed = tuple(Listed(int(frame), int(had), float(weight)) for frame, had, weight in rest)
            made = cls(int(tries), listed, float(total), float(squares))
            weights = [made.unlisted, made.unlisted_squares, *(each.weight for each in listed)]
            frames = {
                each.frame for each in listed if 0 <= each.frame < MAX_FRAMES and each.tries <= made.tries
            }
            if (
                made.tries in MIRROR_TRIES
                and len(frames) == len(listed)
                and all(0 <= each < 1e100 for each in weights)
            ):
                return made
        raise InputError("unresolved_frames is damaged")
