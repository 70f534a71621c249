"""lcosd snr"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from . import options as shared
from . import parsing
from .flag_groups import CodeFlags, RunFlags, with_flag_groups
from .options import Layout
from .output import print_rows, prints_to_stderr, progress_line, status_of
from .table import count_text, print_comment

if TYPE_CHECKING:
    from ..design.ranking import RankedCode

FORMATS = {"code": "", "fer": "g", "ebn0_db": ".3f", "ebn0_low": ".3f", "ebn0_high": ".3f"}
MERITS = {"rcu_gap_db": "+.2f", "least_weight": "s", "count": "s"}
SETTINGS = {
    "delta": "d",
    "max_list": "d",
    "stop": "",
    "order": "d",
    "quantize": "",
    "decoder": "",
    "effort": "d",
}


@with_flag_groups()
def snr(
    codes: shared.CodeNames,
    fer: Annotated[str, Option(metavar="LIST", help="The frame error rates to reach.")] = "1e-5",
    best: Annotated[
        int | None,
        Option(metavar="K", help="Screen the codes by their union bounds, and simulate only the K leaders."),
    ] = None,
    *,
    run: RunFlags,
    layout: shared.Format = Layout.TABLE,
    flags: CodeFlags,
    quiet: shared.Quiet = False,
) -> None:
    """Find the Eb/N0 at which codes reach an FER, and put them in order of merit.

    It simulates a few points around each answer, and gives a 95% interval. The limits are those of one point,
    which by default ends at 1000 errors, with auto sampling. With --ml, the interval brackets ML's Eb/N0.
    """
    from ..design.ranking import Ranking
    from ..simulation.advice import note_far_from_ml

    keywords, ranking = run.keywords(), None
    try:
        with progress_line(quiet) as show, prints_to_stderr():
            keywords["progress"] = lambda point, fraction: show(status_of(point), fraction)
            ranking = Ranking(flags.open_all(codes), parsing.numbers("--fer", fer), best, keywords)
            ranking.run(show)
    finally:
        # Whatever ended the run, the answers so far are worth having.
        if found := ranking.rows() if ranking else []:
            given = keywords | {"decoder": [*(run.decoder or []), *["ml"] * run.ml]}
            _print(found, layout, [name for name in SETTINGS if len(given.get(name, [])) > 1])
    note_far_from_ml([each.points[0] for each in found if each.points])


def _print(found: list["RankedCode"], layout: Layout, differing: list[str]) -> None:
    rows = [
        {name: getattr(each, name) for name in [*FORMATS, "trusted"]}
        | {name: getattr(each.points[0], name) if each.points else None for name in SETTINGS}
        | {name: getattr(each, name) for name in [*MERITS, "least_weight_sure", "estimate"]}
        for each in found
    ]
    formats = FORMATS | {name: SETTINGS[name] for name in differing} | MERITS
    if layout == Layout.TABLE:
        for row, each in zip(rows, found, strict=True):
            row["least_weight"] = "<=" * (not each.least_weight_sure) + str(each.least_weight)
            row["count"] = "~" * isinstance(each.count, float) + count_text(each.count)
            row["from"] = "estimate" if each.estimate else "simulation"
            row["trusted"] = None if each.estimate else each.trusted
        if any(each.estimate for each in found):
            formats["from"] = ""
        if not all(each.trusted or each.estimate for each in found):
            formats["trusted"] = ""
    print_rows(rows, layout, formats, keys=2)
    if layout == Layout.TABLE and "from" in formats:
        print_comment("an estimate is the Eb/N0 of the code's union bound, and was not simulated")
