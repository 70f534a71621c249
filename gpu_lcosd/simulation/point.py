"""A point's results: what `simulate` returns, and one row of a results file."""

import math
from dataclasses import dataclass, fields
from typing import Any

from ..channel import NOISE_VERSION
from .experiment import Experiment
from .statistics import binomial_interval, is_trusted, weighted_interval
from .tally import Tally, WeightSums

FORMAT_VERSION = 1
# Two points count the same frames with the same decoder exactly when these agree.
IDENTITY = (
    *("fingerprint", "encoder", "ebn0_db", "delta", "max_list", "stop"),
    *("sampling", "rho", "seed", "noise_version", "arithmetic", "ranks"),
)


@dataclass(frozen=True)
class Point:
    """docs/results.md describes each field. None marks one that does not apply."""

    code: str
    ebn0_db: float
    frames: int
    frame_errors: int
    fer: float
    fer_low: float
    fer_high: float
    bit_errors: int | None
    ber: float
    ml_errors: int | None
    ml_fer: float
    avg_searches: float | None
    frames_per_second: float
    stopped_by: str
    esn0_db: float
    n: int
    k: int
    delta: int
    max_list: int
    stop: str | float
    sampling: str
    rho: float
    effective_errors: float
    trusted: bool
    ranks: bool
    list_fer: float | None
    mean_rank: float | None
    seed: int
    backend: str
    seconds: float
    searches: int | None
    list_misses: int | None
    rank_sum: int | None
    weight_sums: str | None
    arithmetic: str
    fingerprint: str
    encoder: str
    noise_version: int
    format_version: int

    @classmethod
    def of(cls, experiment: Experiment, tally: Tally, stopped_by: str) -> "Point":
        code, sums, plain = experiment.problem.code, tally.weights, not experiment.rho
        frames = max(tally.frames, 1)
        if plain:
            sums = WeightSums(tally.frame_errors, 0, tally.bit_errors, tally.ml_errors, tally.list_misses)
            low, high = binomial_interval(tally.frame_errors, tally.frames)
        else:
            low, high = weighted_interval(sums, frames, code.n * experiment.channel.log_normaliser)
        listed, counted_ranks = tally.frames - tally.list_misses, plain and experiment.ranks
        return cls(
            **identify(experiment),
            code=code.name,
            frames=tally.frames,
            frame_errors=tally.frame_errors,
            fer=min(sums.errors / frames, 1.0),
            fer_low=low,
            fer_high=high,
            bit_errors=tally.bit_errors if plain else None,
            ber=sums.bit_errors / (frames * code.k),
            ml_errors=tally.ml_errors if plain else None,
            ml_fer=min(sums.ml_errors / frames, 1.0),
            avg_searches=tally.searches / frames if plain else None,
            frames_per_second=tally.frames / tally.seconds if tally.seconds else 0.0,
            stopped_by=stopped_by,
            esn0_db=round(experiment.ebn0_db + 10 * math.log10(code.rate), 6),
            n=code.n,
            k=code.k,
            effective_errors=float(tally.errors(experiment)),
            trusted=plain or is_trusted(sums),
            list_fer=sums.list_misses / frames if experiment.ranks else None,
            mean_rank=tally.rank_sum / listed if counted_ranks and listed else None,
            backend="+".join(sorted(tally.backends)),
            seconds=tally.seconds,
            searches=tally.searches if plain else None,
            list_misses=tally.list_misses if counted_ranks else None,
            rank_sum=tally.rank_sum if counted_ranks else None,
            # In hexadecimal they are exact, and a spreadsheet leaves them alone.
            weight_sums=None if plain else "|".join(value.hex() for value in sums),
            format_version=FORMAT_VERSION,
        )

    def tally(self) -> Tally:
        """The state from which this point goes on."""
        counts = (self.bit_errors, self.ml_errors, self.searches, self.list_misses, self.rank_sum)
        bit_errors, ml_errors, searches, list_misses, rank_sum = (count or 0 for count in counts)
        weights = (
            WeightSums(*map(float.fromhex, self.weight_sums.split("|"))) if self.weight_sums else WeightSums()
        )
        backends = frozenset(filter(None, self.backend.split("+")))
        return Tally(
            self.frames,
            self.frame_errors,
            bit_errors,
            ml_errors,
            searches,
            list_misses,
            rank_sum,
            weights,
            self.seconds,
            backends,
        )

    @property
    def identity(self) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in IDENTITY)

    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in COLUMNS}


COLUMNS = tuple(field.name for field in fields(Point))


def identify(experiment: Experiment) -> dict[str, Any]:
    problem = experiment.problem
    values = (
        *(
            problem.code.fingerprint,
            problem.code.encoder_fingerprint,
            experiment.ebn0_db,
            problem.delta,
            problem.max_list,
        ),
        *(
            experiment.stop,
            "importance" if experiment.rho else "plain",
            experiment.rho,
            experiment.seed,
            NOISE_VERSION,
        ),
        *(experiment.arithmetic, experiment.ranks),
    )
    return dict(zip(IDENTITY, values, strict=True))


def longest_runs(points: list[Point]) -> list[Point]:
    """Runs with one identity share their noise, so the longest holds all that the others know."""
    kept: dict[tuple[Any, ...], Point] = {}
    for point in points:
        if point.identity not in kept or point.frames > kept[point.identity].frames:
            kept[point.identity] = point
    return list(kept.values())
