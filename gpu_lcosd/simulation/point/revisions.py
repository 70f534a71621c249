"""Replaying a saved row's frames, to tell whether the user's decoder or channel has changed since."""

from contextlib import closing, suppress
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from ..._util.clock import OutOfTime, Stopwatch
from ..._util.errors import notify
from ...results import Point
from ...results.file import Results
from ...results.point import tally_of
from ...results.trace import Trace
from ..experiment import Experiment
from ..sampling.plain import Plain
from ..splitting.sampler import Splitting
from ..workers.local import Workers
from ..workers.pace import Pace, uncounted
from .counting import add_batch
from .summary import empty_tally

# A row's first frames run again for this share of the time that the row took, within these bounds in seconds.
REPLAY_SHARE, LEAST_SECONDS, MOST_SECONDS = 0.02, 1.0, 30.0
# Besides the rows at a curve's own points and at the highest, those with the most errors are replayed.
OTHER_ROWS = 2
_place = attrgetter("ebn0_db")


@dataclass
class Revisions:
    results: Results
    splitting: Splitting
    workers: Workers
    batch_size: int | None

    def of(self, curve: list[Experiment]) -> int:
        """The saved revision of this curve that the user's code still agrees with, or else a new one."""
        first = curve[0]
        columns = first.columns()
        shared = {
            name: value for name, value in columns.items() if name not in ("ebn0_db", "seed", "revision")
        }
        samplers = [self.splitting.columns(), Plain().columns()]
        rows = [row for sampler in samplers for row in self.results.matching(shared | sampler)]
        rows.sort(key=lambda row: -row.frame_errors)
        places = {(each.ebn0_db, each.seed) for each in curve}
        saved = sorted({row.revision for row in rows}, reverse=True)
        for revision in saved:
            own = [row for row in rows if row.revision == revision and not row.islands]
            # One island passes all the points above its last, and any change on its way changes its figures.
            deepest = max(
                (row for row in rows if row.revision == revision and row.islands), key=_place, default=None
            )
            resumed = [row for row in own if (row.ebn0_db, row.seed) in places]
            others = [row for row in own if (row.ebn0_db, row.seed) not in places]
            # A plot would pool other seeds' rows, and a change to a floor shows only at the highest point.
            wanted = {ebn0_db for ebn0_db, _ in places} | {max(map(_place, own), default=0)}
            pooled = {row.ebn0_db: row for row in reversed(others) if row.ebn0_db in wanted}
            replayed = resumed + list(
                {row.identity: row for row in [*pooled.values(), *others[:OTHER_ROWS]]}.values()
            )
            if all(self._repeats(first, row) for row in [*replayed, *filter(None, [deepest])]):
                return revision
        if not saved:
            return 1
        notify(
            f"{first.decoder.name} on {first.channel.description} does not repeat its saved results for"
            f" {first.code.name}: the decoder or the channel has changed, or is random. Those rows are kept,"
            f" and this run starts afresh as revision {saved[0] + 1}"
        )
        return saved[0] + 1

    def _repeats(self, like: Experiment, row: Point) -> bool:
        if islands := tally_of(row).islands:
            experiment = replace(like, ebn0_db=row.ebn0_db, seed=row.seed)
            return self.splitting.first_island(experiment, self.workers) == islands.all[0]
        if not row.checksums:
            return False
        experiment, trace = replace(like, ebn0_db=row.ebn0_db, seed=row.seed), Trace.from_text(row.checksums)
        source, pace = (
            Plain().source(experiment, self.workers),
            Pace(experiment, self.workers, self.batch_size),
        )
        batches = uncounted(source, np.array(trace.witnesses, np.int64), self.workers, pace)
        if not trace.has_witnesses([each for batch in batches for each in batch.outcomes.signatures]):
            return False

        tally = empty_tally(experiment, Plain())
        watch = Stopwatch(min(max(REPLAY_SHARE * row.seconds, LEAST_SECONDS), MOST_SECONDS))
        with (
            suppress(OutOfTime),
            watch.enforced(),
            closing(uncounted(source, row.frames, self.workers, pace)) as batches,
        ):
            for batch in batches:
                tally = add_batch(tally, batch, None)
        assert tally.trace is not None
        return trace.agrees(row.frames, tally.trace, tally.frames)
