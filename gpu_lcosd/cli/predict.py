"""lcosd predict"""

from typing import Annotated

from typer import Option

from .._util.limits import DEFAULT_MAX_LIST, check_sweep
from . import options as shared
from . import parsing
from .flag_groups import CodeFlags, with_flag_groups
from .options import Layout
from .output import print_rows, progress_line

FORMATS = {
    "ebn0_db": "g",
    "delta": "d",
    "max_list": "d",
    "list_fer": ".2e",
    "list_fer_error": ".1e",
    "mean_rank": ".3g",
    "mean_rank_error": ".2g",
    "rcu": ".2e",
    "rcu_error": ".1e",
    "rcu_saddlepoint": ".2e",
}


@with_flag_groups()
def predict(
    code: shared.CodeName,
    ebn0: shared.Ebn0s = None,
    esn0: shared.Esn0s = None,
    delta: shared.Deltas = None,
    max_list: shared.MaxLists = None,
    samples: Annotated[
        str, Option(metavar="N", help="Frames to sample; the errors fall as its root.")
    ] = "120000",
    seed: shared.Seed = 0,
    layout: shared.Format = Layout.TABLE,
    *,
    flags: CodeFlags,
    quiet: shared.Quiet = False,
) -> None:
    """Predict the list FER, the mean rank and the RCU bound.

    Nothing is decoded. Errors are one standard error. rcu is the bound itself, and rcu_saddlepoint the
    closed form that the paper plots.
    """
    from ..analysis.report import Predictor
    from ..channels import ebn0_points

    loaded = flags.open(code)
    points = ebn0_points(
        loaded,
        parsing.optional(parsing.numbers, "--ebn0", ebn0),
        parsing.optional(parsing.numbers, "--esn0", esn0),
    )
    deltas = parsing.optional(parsing.counts, "--delta", delta)
    sizes = parsing.optional(parsing.counts, "--max-list", max_list) or [DEFAULT_MAX_LIST]
    check_sweep({"delta": deltas or [None], "max_list": sizes, "channel points": points})
    predictor = Predictor(loaded, deltas, sizes, parsing.count("--samples", samples), seed)
    rows = []
    with progress_line(quiet) as show:
        for done, point in enumerate(points):
            show(f"predicting {point:g} dB", done / len(points))
            rows += predictor.rows(point)
    print_rows(rows, layout, FORMATS, keys=3)
