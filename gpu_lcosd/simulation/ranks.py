"""Where in the list the sent word stands."""

import numpy as np
from numpy.typing import NDArray

from ..backends.protocol import Counter, Rule, Settings
from ..channel import Channel, check_db, check_seed
from ..codes import CodeLike, as_code
from ..decoder import BackendChoice, check_problem
from ..errors import check_integer
from ..limits import DEFAULT_MAX_LIST
from .loop import MAX_FRAME_ROWS


def measure_ranks(
    code: CodeLike,
    ebn0_db: float,
    frames: int,
    *,
    delta: int | None = None,
    max_list: int = DEFAULT_MAX_LIST,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
) -> NDArray[np.int32]:
    """For each frame of `simulate`, the paper's L: the number of candidates before the sent word.

    A value of `max_list` means that the list misses it.
    """
    problem = check_problem(as_code(code), delta, max_list)
    channel = Channel.at(problem.code, check_db("ebn0_db", ebn0_db), check_seed(seed))
    opened = BackendChoice(backend, threads, device).checked().open(problem)
    ranks = np.empty(check_integer("frames", frames, 1, 2**32), np.int32)
    for first in range(0, len(ranks), MAX_FRAME_ROWS):
        part = ranks[first : first + MAX_FRAME_ROWS]
        part[:] = opened.simulate(channel, Settings(Rule.RANK), first, len(part), 0)[:, Counter.SEARCHES]
    return ranks
