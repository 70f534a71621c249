"""Which points make one curve, and what to call it."""

from ..results import Point
from ..settings import RULES

# The traits that a title names when all curves share them.
TITLE_TRAITS = ("code", "delta", "max_list", "stop")


def literal(text: str) -> str:
    """Keeps Matplotlib from reading a name as a formula."""
    return text.replace("$", r"\$")


def _traits(point: Point, has_namesake: bool) -> dict[str, str]:
    power = point.max_list.bit_length() - 1
    size = f"$2^{{{power}}}$" if point.max_list == 1 << power and power > 6 else point.max_list
    return {
        "code": literal(point.code) + (f" ({point.encoder[:7]})" if has_namesake else ""),
        "delta": f"\N{GREEK SMALL LETTER DELTA} = {point.delta}",
        "max_list": f"list {size}",
        "stop": RULES[point.stop].label if isinstance(point.stop, str) else f"threshold {point.stop:g}",
        "retries": f"{point.retries or 'no'} {'retry' if point.retries == 1 else 'retries'}",
        "erase_above": "no erasures" if point.erase_above is None else f"erase above {point.erase_above:g}",
        "channel": point.channel,
        "sampling": "single tilt" if point.rho else f"{point.sampling} sampling",
        "seed": f"seed {point.seed}",
        "arithmetic": point.arithmetic,
        "noise_version": f"noise v{point.noise_version}",
        "ranks": "with ranks" if point.ranks else "without ranks",
    }


def group_into_curves(points: list[Point]) -> tuple[list[tuple[str, list[Point]]], str]:
    """Each curve with a label that names what sets it apart, and a title of what they share."""
    encoders: dict[str, set[str]] = {}
    for point in points:
        encoders.setdefault(point.code, set()).add(point.encoder)
    traits = [_traits(point, len(encoders[point.code]) > 1) for point in points]
    # Plain and importance points continue one curve, unless two of them stand at the same place.
    joined = [each | {"sampling": ""} for each in traits]
    places = {(point.ebn0_db, *each.values()) for point, each in zip(points, joined, strict=True)}
    if len(places) == len(points) and not any(point.rho for point in points):
        traits = joined
    differing = [name for name in traits[0] if len({each[name] for each in traits}) > 1]
    groups: dict[str, list[Point]] = {}
    for point, own in zip(points, traits, strict=True):
        groups.setdefault(", ".join(own[name] for name in differing) or "LC-OSD", []).append(point)
    curves = [(label, sorted(group, key=lambda point: point.ebn0_db)) for label, group in groups.items()]
    named = [*TITLE_TRAITS, *(name for name in ("retries", "erase_above") if getattr(points[0], name))]
    return curves, ", ".join(traits[0][name] for name in named if name not in differing)
