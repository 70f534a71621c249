"""All that is known of earlier results files. The rest of the package sees only today's rows."""

from collections.abc import Iterator
from dataclasses import replace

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
    for version in range(1, point.noise_version + 1):
        for parameters in point.parameters, OpenFields(unfitted):
            if (
                earlier := replace(point, noise_version=version, parameters=parameters)
            ).identity != point.identity:
                yield earlier.identity
