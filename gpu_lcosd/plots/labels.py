"""The curves' names in the legend, and the user's choice among the curves."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from .._util.errors import InputError, PathLike, check_integer
from .curve import Curve, literal

Choice = Iterable[int | str] | int | str
MOST_LISTED = 24


def told_apart(curves: list[Curve], paths: Sequence[PathLike | None]) -> list[Curve]:
    """Curves that share a label get their files' names, or else numbers. Ours have no path."""
    labels = [curve.label for curve in curves]
    for namesakes in _namesakes(labels):
        files = {index: Path(os.path.abspath(path)) for index in namesakes if (path := paths[index])}
        if len({files.get(index) for index in namesakes}) > 1:
            for index, path in files.items():
                name = literal(_distinct_ending(path, set(files.values()) - {path}))
                is_the_stem = labels[index] == literal(path.stem) != name
                labels[index] = name if is_the_stem else f"{labels[index]} ({name})"
    while groups := _namesakes(labels):
        for number, index in enumerate(groups[0], start=1):
            labels[index] += f" ({number})"
    return [replace(curve, label=label) for curve, label in zip(curves, labels, strict=True)]


def _namesakes(labels: list[str]) -> list[list[int]]:
    places = defaultdict(list)
    for index, label in enumerate(labels):
        places[label].append(index)
    return [indices for indices in places.values() if len(indices) > 1]


def _distinct_ending(path: Path, others: set[Path]) -> str:
    """The least of a path's end that the others lack."""
    if all(other.stem != path.stem for other in others):
        return path.stem
    size = 1
    while any(other.parts[-size:] == path.parts[-size:] for other in others):
        size += 1
    return os.path.join(*path.parts[-size:])


def chosen(curves: list[Curve], choice: Choice | None) -> list[Curve]:
    """In the order of the choice. A number counts from 1; a text is a whole label, or else a part of some."""
    if choice is None:
        return curves
    picked: list[int] = []
    for item in [choice] if isinstance(choice, str) or not isinstance(choice, Iterable) else choice:
        if not isinstance(item, str):
            limits = f"between 1 and {len(curves)} ({_listed(curves)})"
            picked.append(check_integer("a curve's number", item, 1, len(curves), limits) - 1)
            continue
        text, labels = literal(item).lower(), [curve.label.lower() for curve in curves]
        found = [index for index, label in enumerate(labels) if text == label]
        found = found or [index for index, label in enumerate(labels) if text and text in label]
        if not found:
            raise InputError(f"no curve's label holds {item!r}; {_listed(curves)}")
        picked += found
    if not picked:
        raise InputError(f"no curve was chosen; {_listed(curves)}")
    return [curves[index] for index in dict.fromkeys(picked)]


def relabelled(curves: list[Curve], labels: Iterable[str] | str | None) -> list[Curve]:
    """There is a label for every curve, or for every curve that came from a table."""
    names = [labels] if isinstance(labels, str) else [] if labels is None else list(labels)
    if not names:
        return curves
    tabled = [index for index, curve in enumerate(curves) if not curve.points]
    if len(names) not in (len(tabled), len(curves)):
        raise InputError(f"there are {len(curves)} curves, but {len(names)} labels; {_listed(curves)}")
    given = dict(zip(tabled if len(names) == len(tabled) else range(len(curves)), names, strict=True))
    return [
        replace(curve, label=literal(str(given[index]))) if index in given else curve
        for index, curve in enumerate(curves)
    ]


def _listed(curves: list[Curve]) -> str:
    entries = [f"{number}: {curve.label}" for number, curve in enumerate(curves[:MOST_LISTED], start=1)]
    return f"the curves are, in order: {'; '.join(entries)}"
