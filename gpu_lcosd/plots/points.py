"""Our own points as curves: one for each code and decoder, whichever sampler or seed made its points."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import product

from ..channels import Awgn, describe_channel
from ..results import Point
from ..results.intervals import Interval, ber_interval, binomial_interval, plain_interval
from ..results.tally import WeightSums
from .curve import Curve, Mark, literal
from .metrics import ERASURE_METRICS, METRICS, Metric

# The traits that describe a decoder even when all curves share them.
MAIN_TRAITS = (
    "code",
    "decoder",
    "revision",
    "parameters",
    "order",
    "effort",
    "delta",
    "max_list",
    "stop",
    "erase_above",
)
# The traits that a name of the user's stands for, unless several decoders have that name.
SETTINGS = ("parameters", "order", "effort", "delta", "max_list", "stop", "retries", "program")
OWN_NAMES = ("lc-osd", "osd")
RULES = {"dai": "DAI", "sai": "SAI", "none": "no stopping"}
LIST_ALGORITHMS = {"slva": " SLVA", "tfpt": " tFPT", None: ""}


def _decoder_traits(point: Point) -> dict[str, str]:
    """The parts of a label that describe the decoder. A trait that does not apply is empty."""
    traits = dict.fromkeys(
        ["decoder", "revision", "parameters", "order", "effort", "delta", "max_list", "stop", "retries"], ""
    )
    revision = f"revision {point.revision}" * (point.revision > 1)
    if point.stands_for_ml:  # its points make one curve, whatever their efforts
        return traits | {
            "decoder": _listed(["ML" if point.decoder == "ml" else literal(point.decoder), revision])
        }
    if point.decoder in OWN_NAMES and point.implementation != "python":
        traits["revision"] = revision
    else:
        traits["decoder"] = _listed([literal(point.decoder), revision])
    parameters = dict(point.parameters)
    is_earlier = point.effort is not None and not parameters.pop("effort_version", None)
    traits["parameters"] = literal(_listed(f"{name} = {value}" for name, value in sorted(parameters.items())))
    if point.order is not None:
        return traits | {"order": f"OSD({point.order})"}
    if point.effort is not None:
        return traits | {"effort": f"effort {point.effort}" + " (earlier release)" * is_earlier}
    if point.max_list is None or point.stop is None:
        return traits
    power = point.max_list.bit_length() - 1
    size = f"$2^{{{power}}}$" if point.max_list == 1 << power and power > 6 else point.max_list
    return traits | {
        "delta": f"\N{GREEK SMALL LETTER DELTA} = {point.delta}",
        "max_list": f"list {size}",
        "stop": RULES.get(point.stop, point.stop)
        if isinstance(point.stop, str)
        else f"threshold {point.stop:g}",
        "retries": f"{point.retries or 'no'} {'retry' if point.retries == 1 else 'retries'}",
    }


def _traits(point: Point, has_namesake: bool, metric: str) -> dict[str, str]:
    traits = {
        "code": literal(point.code) + (f" ({point.encoder[:7]})" if has_namesake else ""),
        **_decoder_traits(point),
        "channel": literal(describe_channel(point.channel, point.quantize)),
        "program": ""
        if point.implementation == "python"
        else point.implementation + LIST_ALGORITHMS[point.list_algorithm],
    }
    # Erasing changes no decision.
    return (
        traits | {"erase_above": f"erase above {point.erase_above:g}"}
        if metric in ERASURE_METRICS
        else traits
    )


def group_into_curves(points: list[Point], metric: str, axis: str, says_all: bool) -> tuple[list[Curve], str]:
    """The curves, and what they share. A label has the traits that differ, or all if it `says_all`."""
    encoders: dict[str, set[str]] = defaultdict(set)
    for point in points:
        encoders[point.code].add(point.encoder)
    traits = [_traits(point, len(encoders[point.code]) > 1, metric) for point in points]
    if len({each["decoder"] for each in traits}) > 1:
        traits = _told_apart_by_name(traits)
    elif says_all:
        traits = [own | {"decoder": own["decoder"] or "LC-OSD" * (not own["order"])} for own in traits]
    unusual = {
        "retries": points[0].retries > 0,
        "channel": traits[0]["channel"] != Awgn.name,
        "program": points[0].implementation != "kernels",
    }
    notable = [*MAIN_TRAITS, *(name for name, shown in unusual.items() if shown)]
    differing = {name for name in traits[0] if len({each[name] for each in traits}) > 1}
    named = [name for name in traits[0] if name in differing or (says_all and name in notable)]
    groups: dict[str, dict[float, list[Point]]] = defaultdict(lambda: defaultdict(list))
    for point, own in zip(points, traits, strict=True):
        groups[_listed(own[name] for name in named) or own["decoder"] or own["order"] or "LC-OSD"][
            point.ebn0_db
        ].append(point)
    curves = []
    for label, places in groups.items():
        own_points = [point for runs in places.values() for point in runs]
        marks = [_best_mark(places[db], METRICS[metric], axis) for db in sorted(places)]
        first = own_points[0]
        channel = describe_channel(first.channel, first.quantize)
        curves.append(Curve(label, marks, (first.n, first.k), channel, own_points))
    shared = [text for name, text in traits[0].items() if name in notable and name not in named]
    if "code" in differing and not says_all and len({curve.size for curve in curves}) == 1:
        shared.insert(0, f"[{points[0].n}, {points[0].k}] codes")
    return curves, _listed(shared)


def _told_apart_by_name(traits: list[dict[str, str]]) -> list[dict[str, str]]:
    """Among several decoders, a curve shows its name, and only the settings that differ under that name."""
    values = defaultdict(set)
    for own, setting in product(traits, SETTINGS):
        values[own["decoder"], setting].add(own[setting])
    return [
        own
        | {setting: "" for setting in SETTINGS if len(values[own["decoder"], setting]) == 1}
        | ({} if own["decoder"] else {"decoder": own["order"] or "LC-OSD", "order": ""})
        for own in traits
    ]


def _listed(texts: Iterable[str]) -> str:
    return ", ".join(filter(None, texts))


def _best_mark(runs: list[Point], metric: Metric, axis: str) -> Mark:
    """The mark for the runs at one place: the plain runs pooled, or a weighted run if that is surer."""
    db = getattr(runs[0], axis)
    # On an ML curve, the mirror score says more than any effort, and a higher effort more than a lower one.
    strongest = max(map(_strength, runs))
    runs = [run for run in runs if _strength(run) == strongest]
    # Plain runs with one seed share their frames, so only the longest of them counts.
    by_noise = {
        (run.seed, run.noise_version): run
        for run in sorted(runs, key=lambda run: (run.frames, run.seconds))
        if run.sampling == "plain"
    }
    weighted = [run for run in runs if run.sampling != "plain"]
    # An earlier sampler can miss an error floor, however narrow its interval.
    latest = max((run.noise_version for run in weighted if run.fer), default=0)
    weighted = [run for run in weighted if run.noise_version >= latest]
    marks = [_pooled(list(by_noise.values()), metric, db)] if by_noise else []
    if not metric.is_rate:
        return marks[0] if marks else Mark(db, getattr(weighted[0], metric.column))
    marks += [
        Mark(
            db,
            getattr(run, metric.column),
            *_ends(run, metric),
            run.ml_fer,
            run.trusted,
            run.ml_fer_low if _has_bracket(run, metric) else None,
        )
        for run in weighted
    ]
    return min(marks, key=_roughness)


def _ends(run: Point, metric: Metric) -> tuple[float | None, float]:
    """With no lower end, the upper one is only a bound. The FER's holds for any rate of bits too."""
    if metric.column == "ber" and run.ber_high is not None:
        return run.ber_low, run.ber_high
    return run.fer_low if metric.count else None, run.fer_high


def _strength(run: Point) -> tuple[bool, int]:
    return run.unresolved_rate is not None, run.effort or 0


def _has_bracket(run: Point, metric: Metric) -> bool:
    return run.stands_for_ml or metric.column == "ml_fer"


def _pooled(runs: list[Point], metric: Metric, db: float) -> Mark:
    frames = sum(run.frames for run in runs)

    def mean(column: str) -> float:
        return math.fsum(getattr(run, column) * (run.frames / frames) for run in runs)

    if not metric.is_rate:
        return Mark(db, mean(metric.column))
    count = sum(getattr(run, metric.count or "frame_errors") for run in runs)
    ml_errors = sum(run.ml_errors or 0 for run in runs)
    ml_low = binomial_interval(ml_errors, frames)[0] if _has_bracket(runs[0], metric) else None
    unresolved = sum((run.unresolved_rate or 0) * run.frames for run in runs)
    of_frames = plain_interval(count, unresolved, frames)
    ends: tuple[float | None, float] = of_frames
    if metric.column == "ber" and all(run.squared_bit_errors is not None for run in runs):
        bits, squares = (
            sum(getattr(run, name) for run in runs) for name in ("bit_errors", "squared_bit_errors")
        )
        sums = WeightSums(count, count, bits, squared_bit_errors=squares)
        ends = ber_interval(sums, Interval(*of_frames), frames, runs[0].k)
    elif not metric.count:
        ends = None, ends[1]
    return Mark(db, mean(metric.column), *ends, mean("ml_fer"), ml_low=ml_low)


def _roughness(mark: Mark) -> tuple[bool, bool, float]:
    low, high = mark.low or 0.0, mark.high or 0.0
    return mark.value == 0, not mark.trusted, high / low if low else 1e300 * high
