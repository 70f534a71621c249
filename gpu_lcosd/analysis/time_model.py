"""The paper's model of a frame's time: elimination, trellis and searches, each times a factor."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..backends.protocol import Backend, Counter, Problem, Settings
from ..backends.timing import best_time
from ..channel import Channel
from ..codes import CodeLike, as_code
from ..decoder import BackendChoice, check_problem, settings_for
from ..limits import DEFAULT_MAX_LIST
from .reliability import Reals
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
    """The factors, in seconds. `misfit` is the root mean square relative error of their fit."""

    elimination: float
    trellis: float
    search: float
    misfit: float = 0.0

    def seconds(self, code: Size, delta: ArrayLike, searches: ArrayLike) -> Reals:
        """The mean time for the mean number of searches, or the worst for max_list."""
        return operation_counts(code, delta, searches) @ [self.elimination, self.trellis, self.search]

    @classmethod
    def fit(cls, code: Size, delta: ArrayLike, searches: ArrayLike, seconds: ArrayLike) -> "TimeModel":
        """Least squares on the relative errors, with no factor negative."""
        from scipy.optimize import nnls

        terms = operation_counts(code, delta, searches) / np.asarray(seconds)[:, None]
        scale = np.maximum(terms.max(axis=0), 1e-300)
        factors, residual = nnls(terms / scale, np.ones(len(terms)))
        elimination, trellis, search = (factors / scale).tolist()
        return cls(elimination, trellis, search, float(residual / np.sqrt(len(terms))))


def frames_lasting(seconds: float, backend: Backend, channel: Channel, settings: Settings) -> int:
    """About how many frames take this long. It also warms the back end up."""
    frames = 1
    backend.simulate(channel, settings, 0, frames, 40)
    while (took := best_time(lambda: backend.simulate(channel, settings, 0, frames, 40), 1)) < seconds / 8:  # noqa: B023
        frames *= 4
    return max(int(frames * seconds / took), 1)


def time_frames(
    backend: Backend, channel: Channel, settings: Settings, frames: int, repeats: int = 2
) -> tuple[float, float]:
    """Seconds a frame, and searches a frame."""
    runs = []
    seconds = best_time(lambda: runs.append(backend.simulate(channel, settings, 0, frames, 40)), repeats)
    return seconds / frames, int(runs[0][0, Counter.SEARCHES]) / frames


def fit_time_model(
    code: CodeLike,
    ebn0_db: Iterable[float],
    deltas: Iterable[int],
    *,
    backend: str = "auto",
    threads: int | None = None,
    seconds_each: float = 0.1,
) -> TimeModel:
    """Times the back end, with the DAI rule, at each of these points and deltas, and fits the factors."""
    code, choice, points, settings = (
        as_code(code),
        BackendChoice(backend, threads).checked(),
        list(ebn0_db),
        settings_for("dai"),
    )
    rows = []
    for delta in deltas:
        problem: Problem = check_problem(code, delta, DEFAULT_MAX_LIST)
        opened = choice.open(problem)
        for channel in (Channel.at(code, db, 0, purpose="timing") for db in points):
            frames = frames_lasting(seconds_each, opened, channel, settings)
            rows.append((delta, *time_frames(opened, channel, settings, frames)))
    used_deltas, seconds, searches = np.array(rows).T
    return TimeModel.fit(code, used_deltas, searches, seconds)
