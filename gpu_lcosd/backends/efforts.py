"""The tables of efforts. docs/methods/efforts.md explains them.

With k above 96 a long list seldom pays, so kernels/search/effort_rule.hpp raises the threshold past the span.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from .._util.errors import check_integer
from .join import KEY_BITS
from .problem import Problem
from .settings import Rule, Settings

if TYPE_CHECKING:
    from ..codes import Code

EFFORT_DELTA, EFFORT_LIST = 10, 8192
# Up to here the shortcut takes the easy frames, and the list's columns are short.
SHORTCUT_CHECKS = 64
# With up to so many message bits, a long list holds much of the code.
FEW_BITS = 20
# Repeated positions are decoded as one from this share on. Fewer are not worth the loss of the fused kernel.
MERGED_SHARE = 1 / 16


class Effort(NamedTuple):
    """The fields are those of `Settings`. The cuts and the share count in 64ths."""

    dai_cut: int  # taken off DAI's threshold, or off 10 nats of it
    cut_span: int  # that cut ends at so many times the weight of the least reliable information bit
    far_cut: int  # and this one takes its place
    shortcut_share: int  # of the erased bits' expected weight: see kernels/stages/shortcut.hpp
    soft_list: int = 0  # soft output, but not the decision, waits for this many candidates
    least_tries: int = 0
    persistence: int = 1
    tries: int = 0
    short_list: int = 0  # if not 0, the decision's list ends here

    def settings(self) -> Settings:
        return Settings(Rule.DAI, **self._asdict())


# An effort does all that the one below does, in the same order, and so never ends with a heavier word. That
# needs a table's efforts with tries to have the same first list: a lighter first word would get fewer tries.
EFFORTS = {
    1: Effort(14, 3, 2, 80),
    2: Effort(24, 4, 12, 64),
    3: Effort(32, 5, 12, 40, 256, 0, 40, 128),
    4: Effort(32, 5, 12, 40, 256, 0, 80, 1024),
    5: Effort(32, 5, 12, 40, 256, 0, 224, 8192),
    6: Effort(32, 5, 12, 40, 256, 0, 640, 16384),
    7: Effort(32, 5, 12, 40, 256, 4, 3072, 32768),
    8: Effort(32, 5, 12, 40, 256, 16, 12288, 65536),
}
# On a long code a try finds the word sooner than a long list does, so even the lowest efforts have some.
LONG_CODES_EFFORTS = {
    1: Effort(32, 5, 12, 40, 0, 0, 14, 24, 256),
    2: Effort(32, 5, 12, 40, 0, 0, 20, 48, 256),
    3: Effort(32, 5, 12, 40, 256, 0, 30, 128, 256),
    4: Effort(32, 5, 12, 40, 256, 0, 46, 1024, 256),
    5: Effort(32, 5, 12, 40, 256, 0, 104, 8192, 256),
    6: Effort(32, 5, 12, 40, 256, 0, 272, 16384, 256),
    7: Effort(32, 5, 12, 40, 256, 4, 1536, 32768, 256),
    8: Effort(32, 5, 12, 40, 256, 16, 6144, 65536, 256),
}
MAX_EFFORT = max(EFFORTS)
# It goes up whenever an effort may return other words, so that no run adds to the rows of the old one.
EFFORT_VERSION = 2


def check_effort(effort: int) -> int:
    return check_integer("effort", effort, 1, MAX_EFFORT)


def _checks(code: "Code") -> int:
    from ..codes.repeats import count_repeats

    return code.n - code.k - count_repeats(code)


def default_effort(code: "Code") -> int:
    """The lowest that is near ML on random codes of this shape; but at most 4, whose worst case is short."""
    hardness = min(code.k, _checks(code)) * _checks(code)
    if code.n <= 128 or hardness <= 2048 or 2**code.k < EFFORT_LIST:
        return 2
    return 3 if hardness <= 5200 else 4


def near_ml_effort(code: "Code") -> int:
    return 4 if default_effort(code) == 2 else 6


def _is_long(code: "Code") -> bool:
    return default_effort(code) > 2 and _checks(code) > SHORTCUT_CHECKS and code.k > FEW_BITS


def effort_settings(effort: int, code: "Code") -> Settings:
    return (LONG_CODES_EFFORTS if _is_long(code) else EFFORTS)[effort].settings()


@lru_cache(maxsize=16)
def mirror_settings(code: "Code", tries: int) -> Settings:
    """Only a wrong first word costs tries, so the list is the cheapest that is mostly right."""
    persistence, short_list = (4, 64) if _is_long(code) else (8, 2048)
    first = Effort(0, 1, 0, 80, persistence=persistence, tries=tries, short_list=short_list)
    return first.settings()._replace(mirrors=1)


def problem_for_efforts(code: "Code") -> Problem:
    from ..codes.repeats import count_repeats

    repeats = count_repeats(code)
    merged = repeats if repeats >= MERGED_SHARE * code.n else 0
    checks = code.n - code.k - merged
    # With every check local, the first candidate is ML.
    delta = checks if checks <= KEY_BITS else EFFORT_DELTA
    return Problem(code, delta, EFFORT_LIST, merges_repeats=merged > 0)
