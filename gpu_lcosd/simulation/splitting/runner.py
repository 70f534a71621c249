"""Running the islands of a curve. Each goes down through all its points, so a finished one is never lost."""

import math
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ..._util.clock import OutOfTime, Stopwatch, now
from ...results.islands import MOST_ISLANDS, Islands
from ...results.tally import Tally
from ..batch import Batch, Task
from ..experiment import Experiment
from ..limits import PointLimits
from ..point.failures import FailedFrames
from ..workers.local import Workers, result_of
from ..workers.pace import POLL_SECONDS
from .sampler import ML_TRIES, Splitting
from .stage import Arrival

# The limit on errors waits for so many: the fewer they are, the likelier that all miss a floor.
FEWEST_ISLANDS = 16


@dataclass(eq=False)
class Site:
    """A point, while its islands come in."""

    experiment: Experiment
    tally: Tally
    early: dict[int, Arrival] = field(default_factory=dict)  # they wait for one with a lower number

    @property
    def islands(self) -> Islands:
        return self.tally.islands or Islands()

    def lacks(self, island: int) -> bool:
        return island >= len(self.islands.all) and island not in self.early

    def is_below(self, fer: float) -> bool:
        """Until its first island has come, it goes by any that are early."""
        if (sums := self.tally.weights) and self.tally.frames:
            return (
                sums.errors + (self.tally.unresolved.total if self.tally.unresolved else 0)
                < fer * self.tally.frames
            )
        return any(each.island.fer < fer for each in self.early.values() if not each.island.is_scout)

    def ending(self, limits: PointLimits) -> str | None:
        reason = limits.has_enough(self.tally)
        if reason == "errors" and len(self.islands.ordinary) < FEWEST_ISLANDS:
            reason = "frames" if self.tally.frames >= limits.frames else None
        if len(self.islands.all) >= MOST_ISLANDS:
            return reason or "islands"
        return reason or ("seconds" if self.tally.seconds >= limits.seconds else None)

    def fraction(self, limits: PointLimits) -> float:
        by_errors = min(
            self.tally.effective_errors / (limits.errors or math.inf),
            len(self.islands.ordinary) / FEWEST_ISLANDS,
        )
        return min(
            max(by_errors, self.tally.frames / limits.frames, self.tally.seconds / limits.seconds), 1.0
        )


@dataclass
class IslandRunner:
    splitting: Splitting
    sites: list[Site]  # from the worst channel to the best
    limits: PointLimits
    min_fer: float
    failed: FailedFrames | None

    @property
    def wanted(self) -> list[Site]:
        """As far as the islands so far can tell."""
        below = [place for place, site in enumerate(self.sites) if site.is_below(self.min_fer)]
        return self.sites[: below[0] + 1] if below else self.sites

    def _running(self) -> list[Site]:
        return [site for site in self.wanted if not site.ending(self.limits)]

    def run(self, workers: Workers) -> Iterator[Site]:
        """Yields each point that gains an island, and now and then the one that is being worked on."""
        flying: dict[Future[Batch], tuple[int, Site]] = {}
        try:
            while running := self._running():
                start, left = now(), sum(self.limits.seconds - site.tally.seconds for site in running)
                with suppress(OutOfTime), Stopwatch(left).enforced():
                    self._hand_out(running, flying, workers)
                done = wait(flying, POLL_SECONDS, FIRST_COMPLETED).done
                # The descent is shared, and so is its time.
                for site in running:
                    site.tally = replace(
                        site.tally, seconds=site.tally.seconds + (now() - start) / len(running)
                    )
                for future in done:
                    island, site = flying.pop(future)
                    if self._take_in(result_of(future), island, site):
                        yield site
                yield next(iter(flying.values()))[1] if flying else running[-1]
        finally:
            for future in flying:
                future.cancel()

    def _hand_out(
        self, running: list[Site], flying: dict[Future[Batch], tuple[int, Site]], workers: Workers
    ) -> None:
        busy = {island for island, _ in flying.values()}
        for island in range(min(len(site.islands.all) for site in running), MOST_ISLANDS):
            if len(flying) >= workers.slots():
                return
            if island not in busy and (site := next((each for each in running if each.lacks(island)), None)):
                stage = self.splitting.stage(site.experiment, island, workers)
                flying[workers.submit(Task(stage, 0, 1))] = island, site

    def _take_in(self, batch: Batch, island: int, site: Site) -> bool:
        """In the order of their numbers, so that a point ends at the same island on any machine."""
        if not isinstance(found := batch.outcomes.found, Arrival):
            self.splitting.keep(island, found)
            return False
        site.early[island] = found
        if site is self.sites[-1]:
            self.splitting.release(island)
        while site.ending(self.limits) in (None, "seconds") and (
            arrival := site.early.pop(len(site.islands.all), None)
        ):
            if self.failed and arrival.failed and site is self.wanted[-1]:
                self.failed.add(arrival.failed)
            tries = ML_TRIES if site.experiment.decoder.is_mirror else None
            tally = Islands((*site.islands.all, arrival.island)).tally(tries)
            site.tally = replace(
                tally, seconds=site.tally.seconds, backends=site.tally.backends | {batch.backend}
            )
        return True
