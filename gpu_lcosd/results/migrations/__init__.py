"""All that is known of earlier results files. The rest of the package sees only today's rows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from ..._util.errors import InputError
from ..cells import Row, read_whole
from ..open_fields import OpenFields
from ..point import FORMAT_VERSION, Identity, Point
from .steps import STEPS, distrust_early_samplers


def migrated(row: Row) -> Row:
    """From a row's cells by heading, in any version."""
    version = read_whole("format_version", row["format_version"])
    if not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f"its format is version {version}, and this release reads 1 to {FORMAT_VERSION};"
            " upgrade gpu-lcosd"
        )
    for step in STEPS[version - 1 :]:
        step(row)
    distrust_early_samplers(row)
    row["format_version"] = str(FORMAT_VERSION)
    return row


def earlier_identities(point: Point) -> Iterator[Identity]:
    """Those that this point's row would have if an earlier release's noise or method had made it."""
    unfitted = {name: value for name, value in point.parameters.items() if name == "effort"}
    methods = [(point.effort, point.parameters), (point.effort, OpenFields(unfitted))]
    if point.stands_for_ml:  # each point then chose an effort
        chosen: list[dict[str, Any]] = [{"effort": "auto"}, {"effort": "auto", "effort_version": 2}]
        methods += product(range(3, 9), map(OpenFields, chosen))
    for version, (effort, parameters) in product(range(1, point.noise_version + 1), methods):
        earlier = replace(point, noise_version=version, effort=effort, parameters=parameters)
        if earlier.identity != point.identity:
            yield earlier.identity
