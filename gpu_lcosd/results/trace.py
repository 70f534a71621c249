"""Checksums of what a user's decoder or channel did on a row's frames. They show whether it has changed.

Frame 0 and each failed frame have a *signature*, a hash of the decoder's word. A *mark* is a frame's number
with the sum of the signatures up to it.
"""

import re
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from .._util.errors import InputError

MODULUS = 1 << 16
# So many of the first signed frames have a mark each, and can be replayed alone. Later marks thin out.
WITNESSES = 32


class Signature(NamedTuple):
    frame: int
    value: int
    is_error: bool


class Trace(NamedTuple):
    marks: tuple[tuple[int, int], ...] = ()
    checksum: int = 0  # of all the frames

    def extended(self, errors: int, signatures: Iterable[Signature]) -> "Trace":
        """With the frames that follow. `errors` counts the failed frames before them."""
        marks, checksum = list(self.marks), self.checksum
        for frame, value, is_error in signatures:
            errors, checksum = errors + is_error, (checksum + value) % MODULUS
            if len(marks) < WITNESSES or errors.bit_count() == 1:
                marks.append((frame, checksum))
        return Trace(tuple(marks), checksum)

    @property
    def witnesses(self) -> list[int]:
        return [frame for frame, _ in self.marks[:WITNESSES]]

    def has_witnesses(self, signatures: list[Signature]) -> bool:
        """Whether a replay of its witnesses gave what they gave before."""
        sums = accumulate(each.value for each in signatures)
        found = [(each.frame, total % MODULUS) for each, total in zip(signatures, sums, strict=True)]
        return found == list(self.marks[:WITNESSES])

    def agrees(self, frames: int, other: "Trace", other_frames: int) -> bool:
        """Whether two runs, of so many frames, were the same as far as both went."""
        end = min(frames, other_frames)
        ours, theirs = ([mark for mark in each.marks if mark[0] < end] for each in (self, other))
        return ours == theirs and (frames != other_frames or self.checksum == other.checksum)

    def as_text(self) -> str:
        return " ".join(
            [f"sum:{self.checksum:04x}", *(f"{frame}:{total:04x}" for frame, total in self.marks)]
        )

    @classmethod
    def from_text(cls, text: str) -> "Trace":
        if not re.fullmatch(r"sum:[0-9a-f]{4}( [0-9]{1,18}:[0-9a-f]{4})*", text):
            raise InputError("checksums is damaged")
        (_, checksum), *marks = (part.split(":") for part in text.split())
        return cls(tuple((int(frame), int(total, 16)) for frame, total in marks), int(checksum, 16))
