"""Where in the list the sent word stands."""

import numpy as np
from numpy.typing import NDArray

from .._util.errors import check_integer, check_seed
from .._util.limits import DEFAULT_MAX_LIST
from ..backends.choice import BackendChoice
from ..backends.problem import check_problem
from ..channels import Awgn, check_db
from ..codes import CodeLike, as_code
from .on_backend import ranks_on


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
    """The sent word's rank in the list: how many candidates come before it. It is the paper's L.

    The frames are those that a plain `simulate` decodes with the same seed, over BPSK and AWGN.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        ebn0_db: Eb/N0 in dB.
        frames: How many frames to measure.
        delta, max_list, backend, threads, device: As for `Decoder`.
        seed: Chooses the noise.

    Returns:
        Shape (frames,). A value of `max_list` means that the list misses the sent word.

    Raises:
        InputError: The code cannot be loaded, or a setting is out of range.
        BackendError: `backend` is "cuda", and no GPU can be used.

    Example:
        >>> measure_ranks("golay-24-12", 20.0, frames=3, backend="cpu").tolist()
        [0, 0, 0]
    """
    problem = check_problem(as_code(code), delta, max_list)
    channel = Awgn.at(problem.code, check_db("ebn0_db", ebn0_db), check_seed(seed))
    opened = BackendChoice(backend, threads, device).checked().open(problem)
    return ranks_on(opened, channel, 0, check_integer("frames", frames, 1, 2**32))
