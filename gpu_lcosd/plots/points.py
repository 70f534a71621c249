"""Our own points as curves: one for each code and decoder, whichever sampler or seed made its points."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable

from ..channels import Awgn, describe_channel
from ..results import Point
from ..results.intervals import binomial_interval
from ..settings import RULES
from .curve import Curve, Mark, literal
from .metrics import ERASURE_METRICS, METRICS, Metric

# The traits that describe a decoder even when all curves share them.
MAIN_TRAITS = ("code", "order", "delta", "max_list", "stop", "erase_above")
LIST_ALGORITHMS = {"slva": " SLVA", "tfpt": " tFPT", None: ""}


def _decoder_traits(point: Point) -> dict[str, str]:
    """One that does not apply is empty."""
    power = point.max_list.bit_length() - 1
    size = f"$2^{{{power}}}$" if point.max_list == 1 << power and power > 6 else point.max_list
    of_lcosd = {
        "delta": f"\N{GREEK SMALL LETTER DELTA} = {point.delta}",
        "max_list": f"list {size}",
        "stop": RULES[point.stop].label if isinstance(point.stop, str) else f"threshold {point.stop:g}",
        "retries": f"{point.retries or 'no'} {'retry' if point.retries == 1 else 'retries'}",
    }
    if point.order is None:
        return {"order": ""} | of_lcosd
    return {"order": f"OSD({point.order})"} | dict.fromkeys(of_lcosd, "")


def _traits(point: Point, has_namesake: bool, metric: str) -> dict[str, str]:
    traits = {
        "code": literal(point.code) + (f" ({point.encoder[:7]})" if has_namesake else ""),
        **_decoder_traits(point),
        "channel": describe_channel(point.channel, point.quantize),
        "program": point.implementation + LIST_ALGORITHMS[point.list_algorithm],
    }
    # Erasing changes no decision.
    return (
        traits | {"erase_above": f"erase above {point.erase_above:g}"}
        if metric in ERASURE_METRICS
        else traits
    )


def group_into_curves(
    points: list[Point], metric: str, esn0: bool, always: Callable[[str], bool]
) -> tuple[list[Curve], str]:
    """The curves, and what they share. A label has the traits that differ, or that `always` picks."""
    encoders: dict[str, set[str]] = defaultdict(set)
    for point in points:
        encoders[point.code].add(point.encoder)
    traits = [_traits(point, len(encoders[point.code]) > 1, metric) for point in points]
    unusual = {
        "retries": points[0].retries > 0,
        "channel": traits[0]["channel"] != Awgn.name,
        "program": points[0].implementation != "kernels",
    }
    notable = [*MAIN_TRAITS, *(name for name, shown in unusual.items() if shown)]
    differing = {name for name in traits[0] if len({each[name] for each in traits}) > 1}
    named = [name for name in traits[0] if name in differing or (always(name) and name in notable)]
    groups: dict[str, dict[float, list[Point]]] = defaultdict(lambda: defaultdict(list))
    for point, own in zip(points, traits, strict=True):
        groups[_listed(own[name] for name in named) or own["order"] or "LC-OSD"][point.ebn0_db].append(point)
    curves = []
    for label, places in groups.items():
        own_points = [point for runs in places.values() for point in runs]
        marks = [_best_mark(places[db], METRICS[metric], esn0) for db in sorted(places)]
        first = own_points[0]
        channel = describe_channel(first.channel, first.quantize)
        curves.append(Curve(label, marks, (first.n, first.k), channel, own_points))
    return curves, _listed(text for name, text in traits[0].items() if name in notable and name not in named)


def _listed(texts: Iterable[str]) -> str:
    return ", ".join(filter(None, texts))


def _best_mark(runs: list[Point], metric: Metric, esn0: bool) -> Mark:
    """Of the runs at one place: the plain ones together, or a weighted one if that is surer."""
    db = runs[0].esn0_db if esn0 else runs[0].ebn0_db
    # Plain runs with one seed share their frames, so only the longest of them counts.
    by_noise = {
        (run.seed, run.noise_version): run
        for run in sorted(runs, key=lambda run: run.frames)
        if run.weight_sums is None
    }
    weighted = [run for run in runs if run.weight_sums is not None]
    # A single tilt can miss an error floor, however sure it looks.
    weighted = [run for run in weighted if not run.rho] or (
        [] if any(run.fer for run in by_noise.values()) else weighted
    )
    # So can an earlier mixture, on a code whose positions are unequal.
    latest = max((run.noise_version for run in weighted if run.trusted), default=0)
    weighted = [run for run in weighted if run.noise_version >= latest]
    marks = [_pooled(list(by_noise.values()), metric, db)] if by_noise else []
    if not metric.is_rate:
        return marks[0] if marks else Mark(db, getattr(weighted[0], metric.column))
    marks += [
        Mark(db, getattr(run, metric.column), run.fer_low, run.fer_high, run.ml_fer, run.trusted)
        for run in weighted
    ]
    return min(marks, key=_roughness)


def _pooled(runs: list[Point], metric: Metric, db: float) -> Mark:
    frames = sum(run.frames for run in runs)

    def mean(column: str) -> float:
        return math.fsum(getattr(run, column) * (run.frames / frames) for run in runs)

    if not metric.is_rate:
        return Mark(db, mean(metric.column))
    # The FER's upper bound holds for the BER too.
    count = sum(getattr(run, metric.count or "frame_errors") for run in runs)
    return Mark(db, mean(metric.column), *binomial_interval(count, frames), mean("ml_fer"))


def _roughness(mark: Mark) -> tuple[bool, bool, float]:
    low, high = mark.low or 0.0, mark.high or 0.0
    return mark.value == 0, not mark.trusted, high / low if low else 1e300 * high
