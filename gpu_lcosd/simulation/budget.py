"""When an ML point gives its frames more tries. Only counts decide, so every machine decides alike."""

import math

from .._util.limits import MIRROR_TRIES
from ..results.tally import Tally
from ..results.unresolved import MOST_LISTED

# A running point is looked at when its frames reach a power of two, from these on. A pilot has
# already set the budget of weighted frames.
FIRST_CHECK, FIRST_WEIGHTED_CHECK = 256, 8192
# The unresolved frames that may stay, in standard errors of the FER. While a point runs, more frames narrow
# its bracket faster than more tries do, up to the first. At its end, the second hardly widens it.
WHILE_RUNNING, AT_THE_END, MOST_AT_THE_END = 2.0, 0.5, 0.05
FEWEST_ERRORS = 4
UNSEEN_SHARE = 0.005  # `ml_share` is then shown as 100%
# In tries: work that is too slight to weigh up, and the most for a point that has no limit on its time.
SLIGHT_WORK, MOST_WORK = 2**15, 2**23


def next_check(tally: Tally, frames: int) -> int:
    """The first after so many frames."""
    return max(1 << frames.bit_length(), FIRST_WEIGHTED_CHECK if tally.weights else FIRST_CHECK)


def more_tries(tries: int) -> int | None:
    return next((each for each in MIRROR_TRIES if each > tries), None)


def tries_due(tally: Tally, fraction: float, has_time_limit: bool) -> int | None:
    """The budget with which some frames must run again, if any must. `fraction` of the frames are done."""
    if (unresolved := tally.unresolved) is None or not unresolved.listed:
        return None
    if unresolved.due:
        return unresolved.tries
    is_end, more = fraction >= 1, more_tries(unresolved.tries)
    if more is None or not (is_end or tally.frames == next_check(tally, tally.frames - 1)):
        return None
    work = len(unresolved.listed) * more
    if not has_time_limit and work > MOST_WORK * fraction:
        return None
    errors = tally.weights.errors if tally.weights else tally.frame_errors
    relative_error = 1 / math.sqrt(max(tally.effective_errors, 1))
    is_open = unresolved.total > errors * min(AT_THE_END * relative_error, MOST_AT_THE_END)
    if is_end:
        return more if is_open or (work <= SLIGHT_WORK and unresolved.total > errors * UNSEEN_SHARE) else None
    is_wide = (
        tally.effective_errors >= FEWEST_ERRORS and unresolved.total > errors * WHILE_RUNNING * relative_error
    )
    # The list must have room for as many frames again.
    return more if is_wide or (is_open and 3 * len(unresolved.listed) > MOST_LISTED) else None
