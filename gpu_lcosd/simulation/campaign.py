"""`simulate`: curves of points, resumed from and saved to a results file."""

import itertools
import math
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..channel import check_seed, ebn0_points
from ..codes import Code, CodeLike, as_code
from ..decoder import BackendChoice, check_problem, check_stop
from ..errors import BackendError, InputError, check_choice, check_integer, check_real, notify
from ..limits import DEFAULT_MAX_LIST
from ..storage.atomic import PathLike
from ..storage.lock import sole_writer
from .experiment import Experiment
from .failures import FailedFrames
from .limits import Limits
from .loop import MAX_BATCH, run_point
from .pilot import choose_rho
from .point import Point, identify
from .results import Results, open_results
from .tally import Tally
from .workers import GpuWorkers, LocalWorker, Workers

Progress = Callable[[Point, float], None]


def simulate(
    code: CodeLike | Iterable[CodeLike],
    ebn0_db: float | Iterable[float] | None = None,
    *,
    esn0_db: float | Iterable[float] | None = None,
    errors: int | None = None,
    frames: int | None = None,
    seconds: float | None = None,
    min_fer: float | None = None,
    seed: int = 0,
    delta: int | Iterable[int] | None = None,
    max_list: int | Iterable[int] = DEFAULT_MAX_LIST,
    stop: str | float | Iterable[str | float] = "dai",
    sampling: str = "plain",
    rho: float | None = None,
    ranks: bool = False,
    out: PathLike | None = None,
    save_errors: PathLike | None = None,
    backend: str = "auto",
    threads: int | None = None,
    device: int | str | None = None,
    list_algorithm: str | None = None,
    client: Any = None,
    scheduler: str | None = None,
    batch_size: int | None = None,
    progress: Progress | None = None,
) -> list[Point]:
    """Error rates over BPSK and AWGN: a curve for each code and each combination of settings.

    A point ends at the first of `errors`, `frames` and `seconds`. With neither of the last two, it
    ends at 100 errors or 10^8 frames (10^7 tilted ones). `min_fer` ends a curve after the first point
    below it. `stop` also takes "sai" and "ideal". `sampling="importance"` tilts the noise by `rho`, which
    a pilot picks if it is left out. `ranks` adds the list FER and the sent word's mean rank.

    `out` is a CSV file to resume from and save to, and `save_errors` a .npy file for the failed frames.
    `device="all"` uses every GPU; a Dask `client` or `scheduler` address uses a cluster. None of those,
    nor `threads` or `batch_size`, changes a count. `progress(point, fraction)` hears of each step.

    >>> [point] = simulate("golay-24-12", 3.0, errors=1000, backend="cpu")
    >>> point.frame_errors, point.stopped_by, point.fer_low < 0.012 < point.fer_high
    (1000, 'errors', True)
    """
    tilted = check_choice("sampling", sampling, ("plain", "importance")) == "importance"
    if rho is not None and not tilted:
        raise InputError("rho belongs to importance sampling; choose that sampling, or leave rho out")
    rho = 0.0 if rho is None else round(check_real("rho", rho, 0.01, 1), 6)
    limits = Limits.checked(errors, frames, seconds, min_fer, tilted)
    batch_size = None if batch_size is None else check_integer("batch_size", batch_size, 1, MAX_BATCH)
    choice = BackendChoice(backend, threads, 0 if device == "all" else device, list_algorithm).checked()  # type: ignore[arg-type]
    arithmetic = "float64" if choice.backend == "reference" else "integer"
    codes = list({c.encoder_fingerprint: c for c in map(as_code, _several("code", code))}.values())
    rules = [check_stop(rule, simulating=True) for rule in _several("stop", stop)]
    # A threshold is kept to the digits that the results file has.
    rules = [rule if isinstance(rule, str) else float(f"{rule:.7g}") for rule in rules]
    settings = list(itertools.product(_several("delta", delta), _several("max_list", max_list), rules))
    given = [
        None if points is None else _several("the channel points", points) for points in (ebn0_db, esn0_db)
    ]
    curves = [
        [
            Experiment(problem, rule, db, check_seed(seed), rho, bool(ranks), arithmetic)
            for db in ebn0_points(one, *given)
        ]
        for one in codes
        for problem, rule in dict.fromkeys((check_problem(one, d, size), rule) for d, size, rule in settings)
    ]

    with ExitStack() as stack:
        results = stack.enter_context(open_results(out))
        failed = {}
        for one in codes if save_errors is not None else []:
            path = _failures_path(save_errors or "", one, len(codes))
            stack.enter_context(sole_writer(path))
            failed[one] = FailedFrames(path, one)
        workers = stack.enter_context(closing(_hire(choice, device == "all", client, scheduler)))
        campaign = Campaign(limits, tilted, results, workers, failed, batch_size, progress)
        return [point for curve in curves for point in campaign.run_curve(curve, min_fer or 0.0)]


@dataclass
class Campaign:
    limits: Limits
    tilted: bool
    results: Results
    workers: Workers
    failed: dict[Code, FailedFrames]
    batch_size: int | None
    progress: Progress | None

    def run_curve(self, curve: list[Experiment], min_fer: float) -> list[Point]:
        points, last_db = [], math.inf
        for experiment in curve:
            if experiment.ebn0_db <= last_db:
                points.append(self.run_point(self._with_rho(experiment)))
                if points[-1].fer < min_fer:
                    last_db = experiment.ebn0_db
        return points

    def _with_rho(self, experiment: Experiment) -> Experiment:
        if not self.tilted or experiment.rho:
            return experiment
        wanted = identify(experiment) | {"sampling": "importance"}
        del wanted["rho"]
        saved = self.results.find(wanted)
        return replace(experiment, rho=saved.rho if saved else choose_rho(experiment, self.workers))

    def run_point(self, experiment: Experiment) -> Point:
        saved = self.results.find(identify(experiment))
        tally = saved.tally() if saved else Tally()
        point = self._report(experiment, tally)
        if point.stopped_by == "running":
            failed = self.failed.get(experiment.problem.code)
            try:
                for tally in run_point(experiment, tally, self.limits, self.workers, self.batch_size, failed):  # noqa: B020
                    point = self._report(experiment, tally)
            except KeyboardInterrupt:
                self._report(experiment, tally, "interrupted")
                raise
        if not point.trusted:
            cause = "a few frames carry the estimate" if point.frame_errors else "no frame failed"
            notify(
                f"{point.code} at {point.ebn0_db:g} dB: {cause}, so the interval cannot be trusted;"
                " run it longer"
            )
        return point

    def _report(self, experiment: Experiment, tally: Tally, unfinished: str = "running") -> Point:
        point = Point.of(experiment, tally, self.limits.reached(experiment, tally) or unfinished)
        self.results.record(point)
        if self.progress:
            self.progress(point, self.limits.fraction(experiment, tally))
        return point


def _several(name: str, value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist()
    values = [value] if isinstance(value, str | bytes) or not isinstance(value, Iterable) else list(value)
    if not values:
        raise InputError(f"{name} must hold at least one value")
    return values


def _failures_path(path: PathLike, code: Code, codes: int) -> PathLike:
    """Each of several codes gets its own file."""
    path = Path(os.fspath(path))
    return path if codes == 1 else path.with_name(f"{path.stem}-{code.name}{path.suffix}")


def _hire(choice: BackendChoice, every_gpu: bool, client: Any, scheduler: str | None) -> Workers:
    if client is not None or scheduler is not None:
        from .cluster import ClusterWorkers

        if every_gpu or (client is not None and scheduler is not None):
            raise InputError(
                "give one of a client, a scheduler and all devices; on a cluster, start a worker for each GPU"
            )
        return ClusterWorkers(choice, client, scheduler)
    if not every_gpu:
        return LocalWorker(choice)
    from ..backends.cuda.runtime import device_count

    try:
        return GpuWorkers(choice, device_count())
    except BackendError:
        return LocalWorker(choice)  # which raises or falls back, as the back end was chosen
