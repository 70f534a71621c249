"""A point's results: what `simulate` returns, and one row of a results file."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any

from ..channels import CHANNELS
from . import cells
from .columns import Column, column
from .intervals import ml_lower_limit
from .tally import Tally, WeightSums

Identity = tuple[Any, ...]
_read_hash = cells.matching("[cg][0-9a-f]{15}")


@dataclass(frozen=True)
class Point:
    """The error rates of one code and one decoder, at one Eb/N0.

    Each field is a column of the results file, and docs/results.md describes them all. None marks
    one that does not apply. A point that could not be set up within `seconds` has no frames, and its
    rates are NaN.

    Attributes:
        frames: How many frames were decoded.
        frame_errors: How many of them failed.
        fer: The frame error rate.
        fer_low: The lower end of its 95% interval.
        fer_high: The upper end.
        trusted: False if the interval cannot be relied on.
        ber: The error rate of the message bits.
        ml_fer: The rate of the errors that maximum-likelihood decoding would make too.
        ml_fer_low: The lower end of its 95% interval. ML's FER lies between this and `fer_high`.
        stopped_by: The limit that ended the point.

    Example:
        >>> from gpu_lcosd import simulate
        >>> [point] = simulate("hamming-7-4", 0.0, frames=1000, backend="cpu")
        >>> point.fer == point.frame_errors / 1000, point.as_dict()["stopped_by"]
        (True, 'frames')
    """

    # This is the one list of the columns, in the file's order. A new one goes last.
    code: str = column(read=cells.read_name, write=cells.write_name)
    ebn0_db: float = column(identity=True)
    frames: int = column()
    frame_errors: int = column()
    fer: float = column()
    fer_low: float = column()
    fer_high: float = column()
    bit_errors: int | None = column()
    ber: float = column()
    ml_errors: int | None = column()
    ml_fer: float = column()
    avg_searches: float | None = column()
    frames_per_second: float = column()
    stopped_by: str = column()
    esn0_db: float = column()
    n: int = column()
    k: int = column()
    delta: int = column(identity=True)
    max_list: int = column(identity=True)
    stop: str | float = column(identity=True, read=cells.read_rule)
    sampling: str = column(identity=True, read=cells.matching("plain|importance"))
    rho: float = column(identity=True)
    effective_errors: float = column()
    trusted: bool = column()
    ranks: bool = column(identity=True)
    list_fer: float | None = column()
    mean_rank: float | None = column()
    seed: int = column(identity=True)
    backend: str = column()
    seconds: float = column()
    searches: int | None = column()
    list_misses: int | None = column()
    rank_sum: int | None = column()
    weight_sums: str | None = column()
    arithmetic: str = column(identity=True, read=cells.matching("integer|float64"))
    fingerprint: str = column(identity=True, read=_read_hash)
    encoder: str = column(identity=True, read=_read_hash)
    noise_version: int = column(identity=True)
    format_version: int = column()
    channel: str = column(identity=True, since=2, older="awgn", read=cells.matching("|".join(CHANNELS)))
    retries: int = column(identity=True, since=3, older=0)
    erase_above: float | None = column(identity=True, since=3, older=None)
    erasures: int | None = column(since=3, older=None)
    erasure_rate: float | None = column(since=3, older=None)
    undetected_errors: int | None = column(since=3, older=None)
    undetected_rate: float | None = column(since=3, older=None)
    order: int | None = column(identity=True, since=4, older=None)
    implementation: str = column(
        identity=True, since=4, older="kernels", read=cells.matching("kernels|serial|reference")
    )
    list_algorithm: str | None = column(identity=True, since=4, older=None, read=cells.matching("slva|tfpt"))
    quantize: str | None = column(identity=True, since=5, older=None, read=cells.read_quantizer)
    ml_fer_low: float = column(since=6, older=0.0)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A point that an earlier release pickled gets its `ml_fer_low`, as a row of its files does."""
        vars(self).update(state)
        if "ml_fer_low" not in state:
            vars(self)["ml_fer_low"] = ml_lower_limit(tally_of(self), self.fer_low)

    @property
    def identity(self) -> Identity:
        """Two points count the same frames with the same decoder exactly when this is equal."""
        return _identity_of(self)

    def as_dict(self) -> dict[str, Any]:
        """The fields by name, as `pandas.DataFrame` takes them.

        Returns:
            A new dictionary, in the order of the file's columns.

        Example:
            >>> from gpu_lcosd import simulate
            >>> list(simulate("hamming-7-4", 0.0, backend="cpu")[0].as_dict())[:3]
            ['code', 'ebn0_db', 'frames']
        """
        return {name: getattr(self, name) for name in COLUMNS}


COLUMNS = {field.name: Column.of(field) for field in fields(Point)}
IDENTITY = [name for name, declared in COLUMNS.items() if declared.identity]
_identity_of = attrgetter(*IDENTITY)
FORMAT_VERSION = max(declared.since for declared in COLUMNS.values())


def tally_of(point: Point) -> Tally:
    """The state from which a point goes on."""
    return Tally(
        frames=point.frames,
        frame_errors=point.frame_errors,
        bit_errors=point.bit_errors or 0,
        ml_errors=point.ml_errors or 0,
        searches=point.searches or 0,
        list_misses=point.list_misses or 0,
        rank_sum=point.rank_sum or 0,
        erasures=point.erasures or 0,
        undetected_errors=point.undetected_errors or 0,
        weights=WeightSums.from_text(point.weight_sums) if point.weight_sums else None,
        seconds=point.seconds,
        backends=frozenset(filter(None, point.backend.split("+"))),
    )


def longest_runs(points: Iterable[Point]) -> list[Point]:
    """Runs with one identity share their noise, so the longest holds all that the others know."""
    kept: dict[Identity, Point] = {}
    for point in points:
        if point.identity not in kept or point.frames > kept[point.identity].frames:
            kept[point.identity] = point
    return list(kept.values())
