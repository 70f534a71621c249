"""Running curves point by point: each resumed from the results, and recorded there."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import attrgetter

from ..._util.clock import OutOfTime, Stopwatch
from ..._util.errors import InputError, notify
from ...results import Point
from ...results.file import Results
from ...results.point import tally_of
from ...results.tally import Tally
from ...results.trace import WITNESSES
from ..batch import Source
from ..experiment import Experiment
from ..limits import Limits, PointLimits
from ..sampling import Sampler, Sampling
from ..splitting.runner import IslandRunner, Site
from ..splitting.sampler import Splitting
from ..workers.local import Workers
from ..workers.placement import Placement
from ..workers.processes import on_all_cores
from .failures import FailedFrames
from .loop import PointLoop
from .revisions import Revisions
from .sign import is_suspect, note_opposite_sign
from .summary import empty_tally, summarise, without_estimate


@dataclass
class CurveRunner:
    sampling: Sampling
    limits: Limits
    placement: Placement
    results: Results
    workers: Workers
    failed: dict[Hashable, FailedFrames]  # by the decoder's key
    notes_doubts: bool
    _told_of_the_sign: set[Hashable] = field(default_factory=set)

    def run_curve(self, curve: list[Experiment]) -> list[Point]:
        if curve[0].has_foreign_code:
            revision = Revisions(self.results, Splitting(), self.workers, self.placement.batch_size).of(curve)
            curve = [replace(experiment, revision=revision) for experiment in curve]
        runner = replace(self, limits=self.limits.for_ml()) if curve[0].decoder.stands_for_ml else self
        points, last_db = dict[float, Point](), math.inf
        for place, experiment in enumerate(curve):
            if experiment.ebn0_db <= last_db and experiment.ebn0_db not in points:
                later = [
                    each
                    for each in curve[place + 1 :]
                    if each.ebn0_db <= last_db and each.ebn0_db not in points
                ]
                for point in runner._run_point(experiment, later):
                    points[point.ebn0_db] = point
                    if point.most_fer < (self.limits.min_fer or 0):
                        last_db = min(point.ebn0_db, last_db)
        return [points[each.ebn0_db] for each in curve if each.ebn0_db in points]

    def _run_point(self, experiment: Experiment, later: list[Experiment]) -> list[Point]:
        """A descent also takes those of the later points that it passes or leads to."""
        watch = Stopwatch(self.limits.most_seconds)
        try:
            with watch.enforced():
                sampler = self.sampling.for_point(experiment, self.workers)
        except OutOfTime:
            return [self._not_set_up(experiment, self.sampling.candidates())]
        if not isinstance(sampler, Splitting):
            return [self._count(experiment, sampler, watch)]
        shared = [each for each in later if sampler is self.sampling or each.ebn0_db > experiment.ebn0_db]
        return self._descend(sorted([experiment, *shared], key=attrgetter("ebn0_db")), sampler)

    def _descend(self, curve: list[Experiment], splitting: Splitting) -> list[Point]:
        limits, decoder = self.limits.for_sampler(splitting), curve[0].decoder
        sites = [Site(experiment, self._saved_tally(experiment, splitting)) for experiment in curve]
        runner = IslandRunner(
            splitting, sites, limits, self.limits.min_fer or 0, self.failed.get(decoder.key)
        )

        def report(site: Site, stopped_by: str) -> Point:
            return self._record(
                summarise(site.experiment, splitting, site.tally, stopped_by), site.fraction(limits)
            )

        try:
            with on_all_cores(self.workers, self.placement.choice.place, decoder) as workers:
                for site in runner.run(workers):
                    report(site, "running")
        except (KeyboardInterrupt, InputError):
            for site in runner.wanted:
                report(site, site.ending(limits) or "interrupted")
            raise
        points = []
        for site in runner.wanted:
            if site.tally.frames:
                points.append(report(site, site.ending(limits) or "seconds"))
                self._note_doubts(points[-1], splitting, site.experiment, site.tally)
            else:
                points.append(self._not_set_up(site.experiment, [splitting]))
        return points

    def _count(self, experiment: Experiment, sampler: Sampler, watch: Stopwatch) -> Point:
        limits = self.limits.for_sampler(sampler)
        tally = self._saved_tally(experiment, sampler)
        report = partial(self._report, experiment, sampler, limits)
        point = report(tally)
        if point.stopped_by == "running":
            failed = self.failed.get(experiment.decoder.key)
            if not tally.frames and self.results.has_earlier_row(point):
                notify(
                    f"{point.code} at {point.ebn0_db:g} dB starts afresh: its saved row is from an earlier"
                    " release, which drew other frames or decoded them otherwise. That row is kept"
                )
            watch.limit -= tally.seconds
            try:
                with watch.enforced():
                    source = sampler.source(experiment, self.workers)
                tally = replace(tally, seconds=tally.seconds + watch.seconds)
                is_tried = False
                loop = PointLoop(source, tally, limits, self.workers, self.placement.batch_size, failed)
                for tally in loop.run():
                    point = report(tally)
                    is_tried = is_tried or self._try_the_sign(source, point)
            except OutOfTime:
                return self._not_set_up(experiment, [sampler])
            except (KeyboardInterrupt, InputError):
                report(tally, "interrupted")
                raise
        self._note_doubts(point, sampler, experiment, tally)
        return point

    def _note_doubts(self, point: Point, sampler: Sampler, experiment: Experiment, tally: Tally) -> None:
        if self.notes_doubts and (doubt := sampler.interval(experiment, tally).doubt):
            notify(f"{point.code} at {point.ebn0_db:g} dB: the interval cannot be trusted, since {doubt}")
        elif remark := sampler.remark(experiment, tally):
            notify(f"{point.code} at {point.ebn0_db:g} dB: {remark}")

    def _try_the_sign(self, source: Source, point: Point) -> bool:
        """Returns False while it is too early to tell whether that is needed."""
        if point.frame_errors < WITNESSES and point.stopped_by == "running":
            return False
        decoder = source.experiment.decoder
        is_open = decoder.is_foreign and decoder.key not in self._told_of_the_sign
        if (
            is_open
            and is_suspect(point)
            and note_opposite_sign(source, point, self.workers, self.placement.batch_size)
        ):
            self._told_of_the_sign.add(decoder.key)
        return True

    def _saved_tally(self, experiment: Experiment, sampler: Sampler) -> Tally:
        saved = self.results.find(experiment.columns() | sampler.columns())
        return tally_of(saved) if saved else empty_tally(experiment, sampler)

    def _not_set_up(self, experiment: Experiment, samplers: Sequence[Sampler]) -> Point:
        """The saved row of one of these samplers, or else a point with no estimate."""
        sampler = max(samplers, key=lambda each: self._saved_tally(experiment, each).effective_errors)
        limits, tally = self.limits.for_sampler(sampler), self._saved_tally(experiment, sampler)
        if self.notes_doubts and not limits.reached(tally):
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
        limits: PointLimits,
        tally: Tally,
        unfinished: str = "running",
    ) -> Point:
        point = summarise(experiment, sampler, tally, limits.reached(tally) or unfinished)
        return self._record(point, limits.fraction(tally))

    def _record(self, point: Point, fraction: float) -> Point:
        if point.stopped_by == "seconds" and not point.frames:
            point = without_estimate(point)
        self.results.record(point)
        if self.placement.progress:
            self.placement.progress(point, fraction)
        return point
