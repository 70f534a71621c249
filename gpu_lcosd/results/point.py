"""A point's results: what `simulate` returns, and one row of a results file."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from operator import attrgetter
from typing import Any

from . import cells
from .columns import Column, column
from .islands import Islands
from .open_fields import OpenFields, read_counters, read_parameters, write_fields
from .tally import Tally, WeightSums
from .trace import Trace
from .unresolved import Unresolved

Identity = tuple[Any, ...]
FORMAT_VERSION = 8
_read_hash = cells.matching("[cg][0-9a-f]{15}")


@dataclass(frozen=True)
class Point:
    """The error rates of one code and one decoder, at one Eb/N0.

    Each field is a column of the results file, and None marks one that does not apply. With importance
    sampling or splitting, the only counts are `frames` and `frame_errors`, of what was drawn. A
    point that could not be set up within `seconds` has no frames, and its rates are NaN.

    Attributes:
        code: The code's name. In a file, one that a spreadsheet would misread starts with an apostrophe.
        n: The code's length.
        k: Its number of message bits.
        fingerprint: A hash of its codewords, less any offset.
        encoder: A hash of its generator, on which the BER depends, and of any offset.
        channel: The channel's name.
        ebn0_db: Eb/N0, to six decimals.
        esn0_db: The same point as Es/N0.
        crossover: The same point as the crossover probability, on the BSC.
        quantize: The quantiser, as BITS:STEP.
        decoder: "lc-osd", "osd", "ml", or the name that the decoder was given.
        parameters: The decoder's own parameters, by name; in a file, a JSON object.
        revision: 1, or higher where your decoder or channel has changed under its name.
        effort: The decoder's effort. With `ml` there is one only on your own channel.
        delta: The number of local checks.
        max_list: The most candidates for a frame.
        stop: The stopping rule.
        retries: 0, unless the row is from a release that had this setting.
        order: The order of classic OSD.
        implementation: "kernels" on any CPU or GPU; "serial" or "reference"; or "python" for other decoders.
        list_algorithm: "slva" or "tfpt", for LC-OSD on the serial and reference back ends.
        arithmetic: "integer" for the kernels, and "float64" for those two back ends.
        erase_above: The error probability above which a frame is erased.
        sampling: "plain", "importance" or "splitting".
        rho: 0, unless the row is from a release that could sample with this single tilt.
        seed: What chose the noise.
        noise_version: Of the frames: 3 for importance sampling, and otherwise 1.
        ranks: Whether ranks were measured.
        frames: How many frames were decoded.
        frame_errors: How many of them failed.
        effective_errors: The number of plain errors that would give this precision.
        fer: The frame error rate. With `ml` it is ML's own, which only unresolved frames could raise.
        fer_low: The lower end of its 95% interval, which for plain sampling is Clopper and Pearson's.
        fer_high: The upper end.
        trusted: False if the interval cannot be relied on, or if unresolved frames leave `fer` open.
        bit_errors: The number of wrong message bits.
        ber: Their rate.
        ber_low: The lower end of its 95% interval, which allows for errors coming in frames. This and the
            next four are None in a row that an earlier release began.
        ber_high: The upper end.
        squared_bit_errors: The sum of the squares of each frame's wrong message bits.
        code_bit_errors: The number of wrong bits in the decoder's words.
        code_ber: Their rate.
        ml_errors: The frames whose output is likelier than the sent word, with any lost ties.
        ml_fer: Their rate, which is a lower bound on the FER of maximum-likelihood decoding.
        ml_fer_low: The lower end of its 95% interval. ML's FER lies between this and `fer_high`.
        unresolved_rate: With `ml`, the rate of the frames whose search ended with no verdict. `fer_high`
            allows for all of them being errors.
        unresolved_frames: What a later run needs to search on in them, as FRAME:TRIES:WEIGHT.
        searches: The candidates that were examined.
        avg_searches: Their mean for a frame.
        list_misses: With ranks, the frames whose first `max_list` candidates miss the sent word.
        list_fer: Their rate.
        rank_sum: With ranks, the candidates before the sent word, summed over the other frames.
        mean_rank: Their mean.
        erasures: The frames that were erased, right or wrong.
        erasure_rate: Their rate.
        undetected_errors: The frame errors that were not erased.
        undetected_rate: Their share of all frames.
        counters: All other counters, by name. One that some of the frames lack is left out.
        checksums: For your own decoder or channel, running sums of hashes of its words, as FRAME:SUM.
        weight_sums: What importance sampling needs to go on exactly: the fields of `WeightSums` in
            `gpu_lcosd.results.tally`, as hexadecimal floats.
        unseen_floor: With splitting, the highest error floor that the run cannot rule out.
        islands: With splitting, each island's figures: the fields of `gpu_lcosd.results.islands.Island`.
        stopped_by: "errors", "frames", "seconds", "min_fer", "islands" at the most of those, "interrupted",
            or "running" if it has not ended.
        seconds: The time of all the runs that added to it, with the setting up of their sampler.
        frames_per_second: The frames over that time.
        backend: The back ends that made the counts, such as "cpu+cuda".
        format_version: The version of the results file.

    Example:
        >>> from gpu_lcosd import simulate
        >>> [point] = simulate("hamming-7-4", 0.0, frames=1000, backend="cpu")
        >>> point.fer == point.frame_errors / 1000, point.as_dict()["stopped_by"]
        (True, 'frames')
    """

    # This is the one list of the columns, in the file's order. A new setting or counter needs none: it
    # goes into `parameters` or `counters`.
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
    delta: int | None = column(identity=True)
    max_list: int | None = column(identity=True)
    stop: str | float | None = column(identity=True, read=cells.read_rule)
    sampling: str = column(identity=True, read=cells.matching("[a-z]+"))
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
    arithmetic: str | None = column(identity=True, read=cells.matching("integer|float64"))
    fingerprint: str = column(identity=True, read=_read_hash)
    encoder: str = column(identity=True, read=_read_hash)
    noise_version: int = column(identity=True)
    format_version: int = column()
    channel: str = column(identity=True, read=cells.read_name, write=cells.write_name)
    retries: int = column(identity=True)
    erase_above: float | None = column(identity=True)
    erasures: int | None = column()
    erasure_rate: float | None = column()
    undetected_errors: int | None = column()
    undetected_rate: float | None = column()
    order: int | None = column(identity=True)
    implementation: str = column(identity=True, read=cells.matching("kernels|serial|reference|python"))
    list_algorithm: str | None = column(identity=True, read=cells.matching("slva|tfpt"))
    quantize: str | None = column(identity=True, read=cells.read_quantizer)
    ml_fer_low: float = column()
    decoder: str = column(identity=True, read=cells.read_name, write=cells.write_name)
    revision: int = column(identity=True)
    effort: int | None = column(identity=True)
    crossover: float | None = column()
    parameters: OpenFields = column(identity=True, read=read_parameters, write=write_fields)
    counters: OpenFields = column(read=read_counters, write=write_fields)
    checksums: str | None = column()
    unresolved_rate: float | None = column(default=None)
    unresolved_frames: str | None = column(default=None)
    ber_low: float | None = column(default=None)
    ber_high: float | None = column(default=None)
    code_ber: float | None = column(default=None)
    squared_bit_errors: int | None = column(default=None)
    code_bit_errors: int | None = column(default=None)
    unseen_floor: float | None = column(default=None)
    islands: str | None = column(default=None)

    def __post_init__(self) -> None:
        """So that `Point(**point.as_dict())` is the same point."""
        vars(self).update(parameters=OpenFields.of(self.parameters), counters=OpenFields.of(self.counters))

    @property
    def identity(self) -> Identity:
        """Two points count the same frames with the same decoder exactly when this is equal."""
        return _identity_of(self)

    @property
    def stands_for_ml(self) -> bool:
        """Whether the point was run with `ml`."""
        has_chosen_its_effort = self.effort is not None and self.parameters.get("effort") == "auto"
        return has_chosen_its_effort or self.unresolved_rate is not None

    @property
    def most_fer(self) -> float:
        """The FER if every unresolved frame were an error."""
        return self.fer + (self.unresolved_rate or 0.0)

    @property
    def ml_share(self) -> float:
        """Of the errors and unresolved frames, the share that are surely ML errors; NaN if there are none."""
        return self.ml_fer / self.most_fer if self.most_fer else math.nan

    def as_dict(self) -> dict[str, Any]:
        """The fields by name, as `pandas.DataFrame` takes them.

        Returns:
            A new dictionary, in the order of the file's columns. It is flat: `parameters` and `counters` are
            JSON text, or None.

        Example:
            >>> from gpu_lcosd import simulate
            >>> list(simulate("hamming-7-4", 0.0, backend="cpu")[0].as_dict())[:3]
            ['code', 'ebn0_db', 'frames']
        """
        as_text = {name: write_fields(getattr(self, name)) or None for name in ("parameters", "counters")}
        return {name: getattr(self, name) for name in COLUMNS} | as_text


COLUMNS = {field.name: Column.of(field) for field in fields(Point)}
IDENTITY = [name for name, declared in COLUMNS.items() if declared.identity]
_identity_of = attrgetter(*IDENTITY)
# The counters that have a column of their own. All others are in `counters`.
COUNTER_COLUMNS = (
    "frame_errors",
    "bit_errors",
    "ml_errors",
    "searches",
    "list_misses",
    "rank_sum",
    "erasures",
    "undetected_errors",
    "squared_bit_errors",
    "code_bit_errors",
)
# The columns of settings, for a run that has none of them.
NO_SETTINGS = {
    **dict.fromkeys(
        ["delta", "max_list", "stop", "erase_above", "order", "effort", "list_algorithm", "arithmetic"]
    ),
    "retries": 0,
    "rho": 0.0,
    "ranks": False,
    "implementation": "python",
}


def tally_of(point: Point) -> Tally:
    """The state from which a point goes on."""
    backends = frozenset(filter(None, point.backend.split("+")))
    unresolved = Unresolved.from_text(point.unresolved_frames) if point.unresolved_frames else None
    if point.islands:
        tally = Islands.from_text(point.islands).tally(unresolved.tries if unresolved else None)
        return replace(tally, seconds=point.seconds, backends=backends)
    counts = {name: getattr(point, name) for name in COUNTER_COLUMNS if getattr(point, name) is not None}
    return Tally(
        counts=point.counters | counts,
        frames=point.frames,
        weights=WeightSums.from_text(point.weight_sums) if point.weight_sums else None,
        trace=Trace.from_text(point.checksums) if point.checksums else None,
        unresolved=unresolved,
        seconds=point.seconds,
        backends=backends,
    )


def is_further(one: Point, other: Point) -> bool:
    """For two rows of one identity. An ML point can also go on with its unresolved frames alone."""
    if one.frames == other.frames and one.unresolved_frames != other.unresolved_frames:
        return one.seconds > other.seconds
    return one.frames > other.frames


def contradict(one: Point, other: Point) -> bool:
    """Whether two rows of one identity show that a user's decoder or channel changed between them."""
    if not (one.checksums and other.checksums):
        return False
    return not Trace.from_text(one.checksums).agrees(
        one.frames, Trace.from_text(other.checksums), other.frames
    )


def set_apart(point: Point, known: Mapping[Identity, Point]) -> Point:
    """The point, under a later revision if it contradicts the known row of its identity."""
    while point.identity in known and contradict(point, known[point.identity]):
        point = replace(point, revision=point.revision + 1)
    return point


def longest_runs(points: Iterable[Point]) -> list[Point]:
    """Runs with one identity share their noise, so the longest holds all that the others know."""
    kept: dict[Identity, Point] = {}
    for point in (set_apart(each, kept) for each in points):
        if point.identity not in kept or is_further(point, kept[point.identity]):
            kept[point.identity] = point
    return list(kept.values())
