"""Simulated points on standard output."""

from typing import TYPE_CHECKING, Any

from .options import Layout
from .output import print_json
from .table import print_comment, print_table

if TYPE_CHECKING:
    from ..results import Point

Row = dict[str, Any]
RATES = {"frames": "d", "frame_errors": "d", "fer": ".2e", "fer_low": ".2e", "fer_high": ".2e", "ber": ".2e"}
OF_PLAIN = {"ml_errors": "d", "avg_searches": ".1f"}
OF_WEIGHTED = {"ml_fer": ".2e", "ml_fer_low": ".2e", "effective_errors": ".0f", "trusted": ""}
# ML's FER lies between the two neighbours `ml_fer_low` and `fer_high`.
OF_ML = {
    "frames": "d",
    "frame_errors": "d",
    "fer": ".2e",
    "fer_low": ".2e",
    "ml_fer_low": ".2e",
    "fer_high": ".2e",
    "ml_share": ".0%",
    "ber": ".2e",
}
OF_ERASURES = {"erasures": "d", "erasure_rate": ".2e", "undetected_errors": "d", "undetected_rate": ".2e"}


def print_points(points: list["Point"], layout: Layout, axis: str) -> None:
    """`axis` is the column in which the user gave the channel points."""
    from ..results.table import format_csv

    rows = [point.as_dict() for point in points]
    if layout == Layout.CSV:
        print(format_csv(points), end="")
        return
    if layout == Layout.JSON:
        print_json(rows)
        return
    counters = {name: "d" for point in points for name in point.counters if name not in rows[0]}
    rows = [dict.fromkeys(counters) | point.counters | row for point, row in zip(points, rows, strict=True)]
    for point, row in zip(points, rows, strict=True):
        row |= {"ml_share": point.ml_share if point.most_fer else None, "stands_for_ml": point.stands_for_ml}
        if point.stands_for_ml:
            row["parameters"] = None  # the decoder's name says as much
    settings = _settings(rows)
    differing = {name: spec for name, spec in settings.items() if len({row[name] for row in rows}) > 1}
    common = [name for name in [*settings, "seed"] if name not in differing]
    print_comment(", ".join(f"{name} {rows[0][name]}" for name in common))
    if any(point.stands_for_ml for point in points):
        print_comment("ML's FER lies between ml_fer_low and fer_high; ml_share of it is resolved")
    results = {axis: "g"} | _results(rows) | counters | {"frames_per_second": ".0f", "stopped_by": ""}
    if len({row["sampling"] for row in rows}) > 1:
        results["sampling"] = ""
    print_table(rows, differing | results, keys=len(differing) + 1, other_terms=common)


def _settings(rows: list[Row]) -> dict[str, str]:
    """The settings that are worth showing, with their formats."""

    def values(name: str) -> set[Any]:
        return {row[name] for row in rows} - {None}

    has_lcosd = any(row["delta"] is not None and row["order"] is None for row in rows)
    shown = {
        ("code", ""): True,
        ("n", "d"): True,
        ("k", "d"): True,
        ("encoder", ""): len(values("code")) < len(values("encoder")),
        ("channel", ""): values("channel") != {"awgn"},
        ("quantize", ""): values("quantize"),
        ("decoder", ""): values("decoder") not in ({"lc-osd"}, {"osd"}),
        ("revision", "d"): values("revision") != {1},
        ("parameters", ""): values("parameters"),
        ("effort", "d"): values("effort"),
        ("delta", "d"): has_lcosd,
        ("max_list", "d"): has_lcosd,
        ("stop", ""): has_lcosd,
        ("order", "d"): values("order"),
        ("erase_above", "g"): values("erase_above"),
        ("backend", ""): True,
        ("list_algorithm", ""): values("list_algorithm"),
    }
    return dict(setting for setting, is_shown in shown.items() if is_shown)


def _results(rows: list[Row]) -> dict[str, str]:
    columns = RATES | (OF_PLAIN if all(row["sampling"] == "plain" for row in rows) else OF_WEIGHTED)
    if any(row["stands_for_ml"] for row in rows):
        columns = OF_ML | ({} if all(row["trusted"] for row in rows) else {"trusted": ""})
    if any(row["islands"] for row in rows):
        columns |= {"trusted": "", "unseen_floor": ".0e"}
    if any(row["erase_above"] is not None for row in rows):
        columns |= OF_ERASURES
    if any(row["ranks"] for row in rows):
        columns |= {"list_fer": ".2e", "mean_rank": ".3g"}
    if all(row["avg_searches"] is None for row in rows):
        columns.pop("avg_searches", None)
    return columns
