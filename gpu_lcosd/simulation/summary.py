"""A point's tally as its row of results."""

import math
from dataclasses import replace

from ..results.intervals import ml_lower_limit
from ..results.point import FORMAT_VERSION, Point
from ..results.tally import Tally, WeightSums
from .experiment import Experiment
from .sampling import Sampler


def summarise(experiment: Experiment, sampler: Sampler, tally: Tally, stopped_by: str) -> Point:
    code, frames, plain = experiment.code, max(tally.frames, 1), tally.weights is None
    sums = tally.weights or WeightSums(
        errors=tally.frame_errors,
        bit_errors=tally.bit_errors,
        ml_errors=tally.ml_errors,
        list_misses=tally.list_misses,
    )
    interval = sampler.interval(experiment, tally)
    listed, counted_ranks = tally.frames - tally.list_misses, plain and experiment.ranks
    erasing = experiment.decoder.erase_above is not None
    return Point(
        **experiment.columns(),
        **sampler.columns(),
        code=code.name,
        frames=tally.frames,
        frame_errors=tally.frame_errors,
        fer=min(sums.errors / frames, 1.0),
        fer_low=interval.low,
        fer_high=interval.high,
        bit_errors=tally.bit_errors if plain else None,
        ber=sums.bit_errors / (frames * code.k),
        ml_errors=tally.ml_errors if plain else None,
        ml_fer=min(sums.ml_errors / frames, 1.0),
        ml_fer_low=ml_lower_limit(tally, interval.low),
        avg_searches=tally.searches / frames if plain else None,
        frames_per_second=tally.frames / tally.seconds if tally.seconds else 0.0,
        stopped_by=stopped_by,
        esn0_db=round(experiment.ebn0_db + 10 * math.log10(code.rate), 6),
        n=code.n,
        k=code.k,
        effective_errors=float(tally.effective_errors),
        trusted=not interval.doubt,
        list_fer=sums.list_misses / frames if experiment.ranks else None,
        mean_rank=tally.rank_sum / listed if counted_ranks and listed else None,
        backend="+".join(sorted(tally.backends)),
        seconds=tally.seconds,
        searches=tally.searches if plain else None,
        list_misses=tally.list_misses if counted_ranks else None,
        rank_sum=tally.rank_sum if counted_ranks else None,
        weight_sums=None if plain else sums.as_text(),
        format_version=FORMAT_VERSION,
        erasures=tally.erasures if erasing else None,
        erasure_rate=tally.erasures / frames if erasing else None,
        undetected_errors=tally.undetected_errors if erasing else None,
        undetected_rate=tally.undetected_errors / frames if erasing else None,
    )


def without_estimate(point: Point) -> Point:
    """The row of a point that has no frames. A rate of 0 would pass for a measurement."""
    rates = dict.fromkeys(["fer", "ber", "ml_fer"], math.nan) | {
        "list_fer": math.nan if point.ranks else None
    }
    return replace(point, trusted=False, **rates)  # type: ignore[arg-type]
