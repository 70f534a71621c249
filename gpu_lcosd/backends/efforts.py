"""The one table of efforts. docs/methods/efforts.md explains it.

With k above 96 a long list seldom pays, so kernels/search/effort_rule.hpp raises the threshold past the span.
"""

from typing import TYPE_CHECKING, NamedTuple

from .._util.errors import check_integer
from .problem import TRY_DELTA, Problem
from .settings import Rule, Settings

if TYPE_CHECKING:
    from ..codes import Code

EFFORT_DELTA, EFFORT_LIST = 10, 8192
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

    def settings(self) -> Settings:
        return Settings(Rule.DAI, **self._asdict())


# An effort does all that the one below does, in the same order, and so never ends with a heavier word. That
# needs every effort that has tries to have the same first list: a lighter first word would get fewer tries.
EFFORTS = {
    1: Effort(14, 3, 2, 80),
    2: Effort(24, 4, 12, 64),
    3: Effort(32, 5, 12, 40, 256, 0, 4, 8),
    4: Effort(32, 5, 12, 40, 256, 0, 22, 256),
    5: Effort(32, 5, 12, 40, 256, 0, 48, 4096),
    6: Effort(32, 5, 12, 40, 256, 0, 200, 4096),
    7: Effort(32, 5, 12, 40, 256, 2, 1024, 8192),
    8: Effort(32, 5, 12, 40, 256, 8, 4096, 16384),
}
MAX_EFFORT = max(EFFORTS)


def check_effort(effort: int) -> int:
    return check_integer("effort", effort, 1, MAX_EFFORT)


def default_effort(code: "Code") -> int:
    """The lowest that is near ML on random codes of this shape; but at most 4, whose worst case is short."""
    from ..codes.repeats import count_repeats

    checks = code.n - code.k - count_repeats(code)
    hardness = min(code.k, checks) * checks
    if code.n <= 128 or hardness <= 2048 or 2**code.k < EFFORT_LIST:
        return 2
    return 3 if hardness <= 5200 else 4


def problem_for_efforts(code: "Code") -> Problem:
    from ..codes.repeats import count_repeats

    repeats = count_repeats(code)
    merged = repeats if repeats >= MERGED_SHARE * code.n else 0
    checks = code.n - code.k - merged
    # With every check local, the first candidate is ML.
    delta = checks if checks <= TRY_DELTA else EFFORT_DELTA
    return Problem(code, delta, EFFORT_LIST, merges_repeats=merged > 0, try_delta=min(checks, TRY_DELTA))
