"""The settings of one call, as kernels/shape/job.hpp has them."""

from enum import IntEnum
from typing import NamedTuple

# The efforts count their shares of a threshold in so many steps.
CUT_STEPS = 64


class Rule(IntEnum):
    """How the kernels find a frame's threshold: `Rule` in kernels/shape/job.hpp."""

    DAI = 0
    THRESHOLD = 1
    IDEAL = 2
    NONE = 3
    RANK = 4  # decodes nothing: counts the candidates before the sent word, up to max_list


class Stage(IntEnum):
    """`Stage` in kernels/shape/job.hpp."""

    CHANNEL = 0
    SORT = 1
    ELIMINATE = 2
    WEIGH = 3
    SEARCH = 4


class Output(IntEnum):
    """`Output` in kernels/shape/job.hpp. Each includes those before it."""

    DECISION = 0
    PROBABILITY = 1
    BIT_LLRS = 2


class Build(IntEnum):
    """`Build` in kernels/shape/job.hpp. Each includes those before it."""

    PLAIN = 0
    EFFORT = 1
    SOFT = 2


class Settings(NamedTuple):
    """What may change from one call of a back end to the next: `Settings` in kernels/shape/job.hpp."""

    rule: Rule
    threshold: float = 0.0
    last_stage: Stage = Stage.SEARCH
    tries: int = 0
    output: Output = Output.DECISION
    min_list: int = 1
    erase_above: float = 1.0
    persistence: int = 1
    least_tries: int = 0
    dai_cut: int = 0
    cut_span: int = 0
    far_cut: int = 0
    shortcut_share: int = 0
    short_list: int = 0
    soft_list: int = 0
    missed_log: float = 0.0
    missed_power: float = 0.0
    missed_slope: float = 0.0
    mirrors: int = 0

    @property
    def is_effort(self) -> bool:
        return self.cut_span > 0

    @property
    def stops_early(self) -> bool:
        """Whether a search can end before a lighter candidate of its list."""
        return self.rule == Rule.DAI or (self.rule == Rule.THRESHOLD and self.threshold > 0)

    @property
    def build(self) -> Build:
        """The least build of the kernels that can do this."""
        if self.output != Output.DECISION:
            return Build.SOFT
        return Build.EFFORT if self.tries > 0 or self.is_effort else Build.PLAIN
