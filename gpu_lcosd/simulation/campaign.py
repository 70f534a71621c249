"""`simulate`: curves of points, resumed from and saved to a results file."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..backends.choice import BackendChoice
from ..channels import QuantizerLike, channel_named, ebn0_points
from ..clock import OutOfTime, Stopwatch
from ..codes import Code, CodeLike, as_code
from ..errors import BackendError, InputError, check_integer, check_seed, notify
from ..limits import DEFAULT_MAX_LIST, DEFAULT_STOP
from ..results import Point
from ..results.file import Results, open_results
from ..results.intervals import has_few_list_misses
from ..results.point import tally_of
from ..results.tally import Tally, WeightSums
from ..storage.atomic import PathLike
from ..storage.lock import sole_writer
from .experiment import Experiment
from .failures import FailedFrames, failure_paths
from .grid import decoder_grid, quantizers, several
from .limits import Limits, RequestedLimits
from .loop import PointLoop
from .pace import MAX_BATCH
from .sampling import Sampler, Sampling, sampling_named
from .summary import summarise, without_estimate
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
    stop: str | float | Iterable[str | float] = DEFAULT_STOP,
    retries: int | Iterable[int] = 0,
    order: int | Iterable[int | None] | None = None,
    erase_above: float | Iterable[float] | None = None,
    channel: str = "awgn",
    quantize: QuantizerLike | Iterable[QuantizerLike | None] | None = None,
    sampling: str | Sampling = "plain",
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
    """Simulate error rates: a curve for each code and each combination of settings.

    A point ends at the first of `errors`, `frames` and `seconds`. With neither of the last two, it ends
    at 100 errors or 10^8 frames; with importance sampling, at 1,000 effective errors or 10^7 frames. The
    counts depend on the seed, and never on where or in what batches the frames run.

    Args:
        code: A `Code`, a code's name or the path of a matrix file; or several.
        ebn0_db: The channel points, as Eb/N0 in dB.
        esn0_db: Or as Es/N0 in dB.
        errors: End a point at this many frame errors; with importance sampling, effective ones.
        frames: End a point at this many frames.
        seconds: End a point after this long, the setting up of its sampler included. A point that cannot be
            set up in that time has no frames and NaN for its rates, and is not saved.
        min_fer: End a curve after the first point below this FER.
        seed: Chooses the noise.
        delta: As for `Decoder`; or several.
        max_list: As for `Decoder`; or several.
        stop: As for `Decoder`, and also "sai" and "ideal"; or several.
        retries: As for `Decoder`; or several.
        order: As for `Decoder`; or several, among which None stands for LC-OSD.
        erase_above: Also count the frames whose error probability is above this as erasures, and the other
            frame errors as undetected; or several. It needs plain sampling.
        channel: "awgn" for BPSK over additive white Gaussian noise; "rayleigh" for that with a known fade on
            each bit; or "bsc" for hard decisions on it.
        quantize: (bits, step) rounds each LLR to a multiple of the step, and clips it at 2^(bits - 1) - 1
            steps; or several, among which None leaves the LLRs as they are.
        sampling: "plain", "importance" for rare errors, or "auto" to choose between them for each point.
        rho: Makes importance sampling use this single tilt, from 0.01 to 1. That can miss an error floor.
        ranks: Also measure the list FER and the sent word's mean rank.
        out: A CSV file to resume from, and to save to about once a second.
        save_errors: A .npy file to add the LLRs of the failed frames to.
        backend: As for `Decoder`.
        threads: As for `Decoder`.
        device: The number of a GPU, or "all".
        list_algorithm: As for `Decoder`.
        client: A `distributed.Client`, to run on its Dask cluster.
        scheduler: Or the address of a Dask scheduler.
        batch_size: Frames in a batch; by default, what takes a fraction of a second.
        progress: Called as `progress(point, fraction)` a few times a second.

    Returns:
        The points, curve after curve.

    Raises:
        InputError: A code, a setting or a file cannot be used.
        BackendError: A GPU or a cluster is missing, or failed.

    Example:
        >>> [point] = simulate("golay-24-12", 3.0, errors=1000, backend="cpu")
        >>> point.frame_errors, point.stopped_by, point.fer_low < 0.012 < point.fer_high
        (1000, 'errors', True)
    """
    chosen, channel_type, seed = sampling_named(sampling, rho), channel_named(channel), check_seed(seed)
    limits = RequestedLimits(errors, frames, seconds, min_fer).checked()
    batch_size = None if batch_size is None else check_integer("batch_size", batch_size, 1, MAX_BATCH)
    choice = BackendChoice(backend, threads, 0 if device == "all" else device, list_algorithm).checked()  # type: ignore[arg-type]
    codes = list({c.encoder_fingerprint: c for c in map(as_code, several("code", code))}.values())
    ebn0s = None if ebn0_db is None else several("the channel points", ebn0_db)
    esn0s = None if esn0_db is None else several("the channel points", esn0_db)
    receivers = quantizers(quantize)
    others = {"quantize": receivers, "channel points": ebn0s or esn0s or []}
    curves = [
        [
            Experiment(decoder, channel_type, db, seed, bool(ranks), choice.program_for(decoder), quantizer)
            for db in ebn0_points(decoder.problem.code, ebn0s, esn0s)
        ]
        for decoder in decoder_grid(codes, others, delta, max_list, stop, retries, order, erase_above)
        for quantizer in receivers
    ]
    for curve in curves:
        chosen.check(curve[0])

    with ExitStack() as stack:
        results = stack.enter_context(open_results(out))
        failed = {}
        for one, path in ({} if save_errors is None else failure_paths(save_errors, codes)).items():
            stack.enter_context(sole_writer(path))
            failed[one] = FailedFrames(path, one)
        workers = stack.enter_context(closing(_hire(choice, device == "all", client, scheduler)))
        campaign = Campaign(limits, chosen, results, workers, failed, batch_size, progress)
        return [point for curve in curves for point in campaign.run_curve(curve)]


@dataclass
class Campaign:
    limits: RequestedLimits
    sampling: Sampling
    results: Results
    workers: Workers
    failed: dict[Code, FailedFrames]
    batch_size: int | None
    progress: Progress | None

    def run_curve(self, curve: list[Experiment]) -> list[Point]:
        points, last_db = [], math.inf
        for experiment in curve:
            if experiment.ebn0_db <= last_db:
                points.append(self.run_point(experiment))
                if points[-1].fer < (self.limits.min_fer or 0):
                    last_db = experiment.ebn0_db
        return points

    def run_point(self, experiment: Experiment) -> Point:
        watch = Stopwatch(self.limits.seconds or math.inf)
        try:
            with watch.enforced():
                sampler = self.sampling.for_point(experiment, self.workers)
        except OutOfTime:
            return self._not_set_up(experiment, self.sampling.candidates())
        limits = self.limits.for_sampler(sampler)
        tally = self._saved_tally(experiment, sampler)
        report = partial(self._report, experiment, sampler, limits)
        point = report(tally)
        if point.stopped_by == "running":
            failed = self.failed.get(experiment.code)
            if not tally.frames and self.results.has_earlier_noise(point):
                notify(
                    f"{point.code} at {point.ebn0_db:g} dB starts afresh: its saved row is from an earlier"
                    " release, which drew other frames. That row is kept, and plots show the new one"
                )
            watch.limit -= tally.seconds
            try:
                with watch.enforced():
                    source = sampler.source(experiment, self.workers)
                tally = replace(tally, seconds=tally.seconds + watch.seconds)
                for tally in PointLoop(source, tally, limits, self.workers, self.batch_size, failed).run():  # noqa: B020
                    point = report(tally)
            except OutOfTime:
                return self._not_set_up(experiment, [sampler])
            except KeyboardInterrupt:
                report(tally, "interrupted")
                raise
        if doubt := sampler.interval(experiment, tally).doubt:
            notify(f"{point.code} at {point.ebn0_db:g} dB: the interval cannot be trusted, since {doubt}")
        elif experiment.ranks and experiment.problem.can_miss and has_few_list_misses(tally):
            notify(f"{point.code} at {point.ebn0_db:g} dB: list_fer rests on few frames, and may be far off")
        return point

    def _saved_tally(self, experiment: Experiment, sampler: Sampler) -> Tally:
        saved = self.results.find(experiment.columns() | sampler.columns())
        return tally_of(saved) if saved else Tally(weights=WeightSums() if sampler.weighted else None)

    def _not_set_up(self, experiment: Experiment, samplers: Sequence[Sampler]) -> Point:
        """The saved row of one of these samplers, or else a point with no estimate."""
        sampler = max(samplers, key=lambda each: self._saved_tally(experiment, each).effective_errors)
        limits, tally = self.limits.for_sampler(sampler), self._saved_tally(experiment, sampler)
        if not limits.reached(tally):
            outcome = "its saved row is not added to" if tally.frames else "it has no estimate"
            notify(
                f"{experiment.code.name} at {experiment.ebn0_db:g} dB could not be set up within"
                f" {limits.seconds:g} s, so {outcome}; raise --seconds"
            )
        return self._report(experiment, sampler, limits, tally, "seconds")

    def _report(
        self,
        experiment: Experiment,
        sampler: Sampler,
        limits: Limits,
        tally: Tally,
        unfinished: str = "running",
    ) -> Point:
        point = summarise(experiment, sampler, tally, limits.reached(tally) or unfinished)
        if point.stopped_by == "seconds" and not point.frames:
            point = without_estimate(point)
        self.results.record(point)
        if self.progress:
            self.progress(point, limits.fraction(tally))
        return point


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
