"""A point's tally as its row of results."""

import math
from dataclasses import replace
from typing import Any

from ..._util.limits import ML_SHARE
from ...channels.bsc import Bsc, crossover_at
from ...channels.snr import esn0_offset
from ...decoders.interface import ERROR_COUNTERS
from ...results.intervals import ber_interval, ml_lower_limit
from ...results.open_fields import OpenFields
from ...results.point import COUNTER_COLUMNS, FORMAT_VERSION, Point
from ...results.tally import Tally, WeightSums
from ...results.trace import Trace
from ...results.unresolved import Unresolved
from ..experiment import Experiment
from ..sampling import Sampler


def empty_tally(experiment: Experiment, sampler: Sampler) -> Tally:
    return Tally(
        counts=dict.fromkeys([*ERROR_COUNTERS, *experiment.decoder.counters], 0),
        weights=WeightSums() if sampler.weighted else None,
        trace=Trace() if experiment.has_foreign_code else None,
        unresolved=Unresolved(experiment.tries) if experiment.decoder.is_mirror else None,
    )


def summarise(experiment: Experiment, sampler: Sampler, tally: Tally, stopped_by: str) -> Point:
    code, frames = experiment.code, max(tally.frames, 1)
    # Unweighted counts of weighted frames say nothing of the channel.
    counts = tally.counts if tally.weights is None else {"frame_errors": tally.frame_errors}
    unresolved = tally.unresolved
    sums = tally.weights or WeightSums(
        errors=tally.frame_errors,
        squared_errors=tally.frame_errors,
        bit_errors=counts["bit_errors"],
        squared_bit_errors=counts.get("squared_bit_errors", 0),
        code_bit_errors=counts.get("code_bit_errors", 0),
        ml_errors=counts["ml_errors"],
        list_misses=counts.get("list_misses", 0),
    )
    interval = sampler.interval(experiment, tally)
    is_open = unresolved is not None and sums.errors < ML_SHARE * (sums.errors + unresolved.total)
    has_bits = tally.weights is not None or "code_bit_errors" in counts
    ber_low, ber_high = ber_interval(sums, interval, frames, code.k) if has_bits else (None, None)
    listed = tally.frames - counts.get("list_misses", 0)
    in_columns: dict[str, Any] = {name: counts.get(name) for name in COUNTER_COLUMNS}

    esn0_db = experiment.ebn0_db + esn0_offset(code.rate, experiment.channel_kind.bits_per_symbol)

    def mean(counter: str) -> float | None:
        return counts[counter] / frames if counter in counts else None

    return Point(
        **experiment.columns(),
        **sampler.columns(),
        **in_columns,
        code=code.name,
        frames=tally.frames,
        fer=min(sums.errors / frames, 1.0),
        fer_low=interval.low,
        fer_high=interval.high,
        ber=sums.bit_errors / (frames * code.k),
        ber_low=ber_low,
        ber_high=ber_high,
        code_ber=sums.code_bit_errors / (frames * code.n) if has_bits else None,
        unseen_floor=sampler.unseen_floor(experiment, tally),
        islands=tally.islands.as_text() if tally.islands else None,
        ml_fer=min(sums.ml_errors / frames, 1.0),
        ml_fer_low=interval.low if unresolved else ml_lower_limit(tally, interval.low),
        avg_searches=mean("searches"),
        frames_per_second=tally.frames / tally.seconds if tally.seconds else 0.0,
        stopped_by=stopped_by,
        esn0_db=round(esn0_db, 6),
        crossover=crossover_at(esn0_db) if experiment.channel_kind is Bsc else None,
        n=code.n,
        k=code.k,
        effective_errors=float(tally.effective_errors),
        trusted=not (interval.doubt or is_open),
        list_fer=sums.list_misses / frames if "list_misses" in experiment.decoder.counters else None,
        mean_rank=counts["rank_sum"] / listed if "rank_sum" in counts and listed else None,
        backend="+".join(sorted(tally.backends)),
        seconds=tally.seconds,
        weight_sums=None if tally.weights is None or tally.islands else sums.as_text(),
        format_version=FORMAT_VERSION,
        erasure_rate=mean("erasures"),
        undetected_rate=mean("undetected_errors"),
        counters=OpenFields({name: count for name, count in counts.items() if name not in COUNTER_COLUMNS}),
        checksums=None if tally.trace is None else tally.trace.as_text(),
        unresolved_rate=None if unresolved is None else min(unresolved.total / frames, 1.0),
        unresolved_frames=None if unresolved is None else unresolved.as_text(),
    )


def without_estimate(point: Point) -> Point:
    """The row of a point that has no frames. A rate of 0 would pass for a measurement."""
    rates = dict.fromkeys(["fer", "ber", "code_ber", "ml_fer"], math.nan) | {
        "list_fer": math.nan if point.ranks else None
    }
    return replace(point, trusted=False, **rates)  # type: ignore[arg-type]
