"""The paper's model of a frame's time: elimination, trellis and searches, each times a factor."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._util.limits import DEFAULT_MAX_LIST
from ..backends.choice import BackendChoice
from ..backends.problem import check_problem
from ..backends.settings import Rule, Settings
from ..backends.timing import frame_cost
from ..channels import Awgn
from ..channels.reliability import Reals
from ..codes import CodeLike, as_code
from .size import Size, size_of


def operation_counts(code: Size, delta: ArrayLike, searches: ArrayLike) -> Reals:
    """The three terms that the factors multiply, along the last axis."""
    (n, k), delta = size_of(code), np.asarray(delta, np.float64)
    left, right = n - k - delta, k + delta
    return np.stack(
        np.broadcast_arrays(n * (n - k) * left, 2**delta * right, np.asarray(searches) * left * right), -1
    )


@dataclass(frozen=True)
class TimeModel:
    """The paper's model of a frame's time: three counts of operations, each times a factor in seconds.

    Attributes:
        elimination: The factor of n (n - k) (n - k - delta).
        trellis: The factor of 2^delta (k + delta).
        search: The factor of searches (n - k - delta) (k + delta).
        misfit: The root mean square relative error of the fit that gave them.

    Example:
        >>> float(TimeModel(0, 1e-9, 0).seconds((128, 64), delta=8, searches=1).round(7))
        1.84e-05
    """

    elimination: float
    trellis: float
    search: float
    misfit: float = 0.0

    def seconds(self, code: Size, delta: ArrayLike, searches: ArrayLike) -> Reals:
        """A frame's time: the mean for the mean number of searches, or the worst for `max_list`.

        Args:
            code: A `Code`, a name, a path, or the pair (n, k).
            delta: Of any shape.
            searches: Of a shape that broadcasts with that.

        Returns:
            Seconds, of the broadcast shape.

        Raises:
            InputError: The code cannot be loaded.

        Example:
            >>> TimeModel(0, 1, 0).seconds((7, 4), delta=[0, 1], searches=1).tolist()
            [4.0, 10.0]
        """
        return operation_counts(code, delta, searches) @ [self.elimination, self.trellis, self.search]

    @classmethod
    def fit(cls, code: Size, delta: ArrayLike, searches: ArrayLike, seconds: ArrayLike) -> "TimeModel":
        """Fit the factors to timings, by least squares on the relative errors, with none negative.

        Args:
            code: A `Code`, a name, a path, or the pair (n, k).
            delta: Shape (timings,).
            searches: The mean number of each timing, with the same shape.
            seconds: The mean time of a frame, with the same shape.

        Returns:
            The fitted model.

        Raises:
            InputError: The code cannot be loaded.

        Example:
            >>> round(TimeModel.fit((7, 4), [0, 1, 2], [5, 1, 3], [4, 10, 24]).trellis, 6)
            1.0
        """
        from scipy.optimize import nnls

        terms = operation_counts(code, delta, searches) / np.asarray(seconds)[:, None]
        scale = np.maximum(terms.max(axis=0), 1e-300)
        factors, residual = nnls(terms / scale, np.ones(len(terms)))
        elimination, trellis, search = (factors / scale).tolist()
        return cls(elimination, trellis, search, float(residual / np.sqrt(len(terms))))


def fit_time_model(
    code: CodeLike,
    ebn0_db: Iterable[float],
    deltas: Iterable[int],
    *,
    backend: str = "auto",
    threads: int | None = None,
    seconds_each: float = 0.1,
) -> TimeModel:
    """Time the DAI rule on this machine, and fit the paper's three factors.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        ebn0_db: The channel points to time, as Eb/N0 in dB.
        deltas: The values of delta to time at each.
        backend, threads: What to time, as for `Decoder`. "auto" is the CPU.
        seconds_each: About how long one timing takes.

    Returns:
        The fitted model.

    Raises:
        InputError: The code cannot be loaded, or a setting is out of range.
        BackendError: `backend` is "cuda", and no GPU can be used.

    Example:
        >>> model = fit_time_model("golay-24-12", [1, 3], [2, 8], backend="cpu", seconds_each=0.01)
        >>> bool(model.seconds("golay-24-12", delta=4, searches=10) > 0)
        True
    """
    code, choice = as_code(code), BackendChoice(backend, threads).checked()
    channels = [Awgn.at(code, db, 0, purpose="timing") for db in ebn0_db]
    settings, rows = Settings(Rule.DAI), []
    for delta in deltas:
        problem = check_problem(code, delta, DEFAULT_MAX_LIST)
        opened = choice.for_timing(problem).open(problem)
        rows += [(delta, *frame_cost(seconds_each, opened, channel, settings)) for channel in channels]
    used_deltas, seconds, searches = np.array(rows).T
    return TimeModel.fit(code, used_deltas, searches, seconds)
