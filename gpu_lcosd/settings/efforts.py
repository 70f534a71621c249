"""The one table of efforts. docs/ml.md explains it."""

from typing import TYPE_CHECKING, NamedTuple

from ..errors import check_integer
from .kernel import Rule, Settings
from .problem import Problem

if TYPE_CHECKING:
    from ..codes import Code

EFFORT_DELTA, EFFORT_LIST = 12, 4096
# Repeated positions are decoded as one from this share on. Fewer are not worth the loss of the fused kernel.
MERGED_SHARE = 1 / 16


class Effort(NamedTuple):
    """The fields are those of `Settings`."""

    dai_cut: int
    soft_list: int = 0
    least_retries: int = 0
    persistence: int = 1
    retries: int = 0

    def settings(self) -> Settings:
        return Settings(Rule.DAI, **self._asdict())


# An effort does all that the one below does, in the same order, and so never ends with a heavier word. That
# needs every effort that has tries to have the same first list: a lighter first word would get fewer tries.
EFFORTS = {
    1: Effort(0),
    2: Effort(2),
    3: Effort(4, 64, 0, 4, 8),
    4: Effort(4, 64, 0, 16, 48),
    5: Effort(4, 64, 0, 64, 256),
    6: Effort(4, 64, 0, 200, 4096),
    7: Effort(4, 64, 2, 1024, 8192),
    8: Effort(4, 64, 8, 4096, 16384),
}
MAX_EFFORT = max(EFFORTS)


def check_effort(effort: int) -> int:
    return check_integer("effort", effort, 1, MAX_EFFORT)


def problem_for_efforts(code: "Code") -> Problem:
    from ..codes.repeats import count_repeats

    repeats = count_repeats(code)
    merged = repeats if repeats >= MERGED_SHARE * code.n else 0
    return Problem(code, min(EFFORT_DELTA, code.n - code.k - merged), EFFORT_LIST, merges_repeats=merged > 0)
