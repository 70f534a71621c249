"""lcosd snr"""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from . import options as shared
from . import parsing
from .code_flags import CodeFlags, with_code_flags
from .options import Layout
from .output import print_rows, progress_line, status_of
from .table import count_text, print_comment

if TYPE_CHECKING:
    from ..ranking import RankedCode

FORMATS = {"code": "", "fer": "g", "ebn0_db": ".3f", "ebn0_low": ".3f", "ebn0_high": ".3f"}
MERITS = {"rcu_gap_db": "+.2f", "least_weight": "s", "count": "s"}
SETTINGS = {
    "delta": "d",
    "max_list": "d",
    "stop": "",
    "retries": "d",
    "order": "d",
    "quantize": "",
    "decoder": "",
    "effort": "d",
}


@with_code_flags()
def snr(
    codes: shared.CodeNames,
    fer: Annotated[str, Option(metavar="LIST", help="The frame error rates to reach.")] = "1e-5",
    best: Annotated[
        int | None,
        Option(metavar="K", help="Screen the codes by their union bounds, and simulate only the K leaders."),
    ] = None,
    ml: shared.Ml = False,
    decoder: shared.Decoders = None,
    errors: shared.Errors = None,
    frames: shared.Frames = None,
    seconds: shared.Seconds = None,
    effort: shared.Efforts = None,
    delta: shared.Deltas = None,
    max_list: shared.MaxLists = None,
    stop: shared.Stops = None,
    retries: shared.RetryCounts = None,
    order: shared.Orders = None,
    channel: shared.Channel = None,
    quantize: shared.Quantize = None,
    sampling: shared.Sampling = "auto",
    rho: shared.Rho = None,
    seed: shared.Seed = 0,
    out: shared.Out = None,
    layout: shared.Format = Layout.TABLE,
    backend: shared.Backend = "auto",
    threads: shared.Threads = None,
    device: shared.Devices = None,
    list_algorithm: shared.ListAlgorithm = None,
    scheduler: shared.Scheduler = None,
    batch_size: shared.BatchSize = None,
    *,
    flags: CodeFlags,
    quiet: shared.Quiet = False,
) -> None:
    """Find the Eb/N0 at which codes reach an FER, and put them in order of merit.

    It simulates a few points around each answer, and gives a 95% interval. The limits are those of one point,
    and by default it ends at 1000 errors. With --ml, the interval brackets the Eb/N0 of ML decoding.
    """
    from ..advice import note_far_from_ml, unadvised
    from ..backends.choice import BackendChoice
    from ..ranking import Ranking, implies_ml
    from ..simulation.required import required_ebn0s

    loaded, fers = flags.open_all(codes), parsing.numbers("--fer", fer)
    lists = parsing.decoder_lists(delta, max_list, stop, retries, order, effort)
    receivers = parsing.quantizers(quantize)
    ml = ml or implies_ml(best, lists | {"decoder": decoder or None, "list_algorithm": list_algorithm})
    given: dict[str, Any] = lists | {"quantize": receivers, "decoder": [*(decoder or []), *["ml"] * ml]}
    settings: dict[str, Any] = {"channel": channel, "seed": seed, "threads": threads}
    ranking = Ranking(loaded, fers, best, settings | {"quantize": receivers})
    try:
        # The advice waits for the table.
        with progress_line(quiet) as show, unadvised():
            simulate = partial(
                required_ebn0s,
                decoders=decoder,
                lists=lists,
                quantize=receivers,
                choice=BackendChoice(backend, list_algorithm=list_algorithm).checked(),
                ml=ml,
                errors=parsing.optional(parsing.count, "--errors", errors),
                frames=parsing.optional(parsing.count, "--frames", frames),
                seconds=seconds,
                sampling=sampling,
                rho=rho,
                out=out,
                device=parsing.device(device),
                scheduler=scheduler,
                batch_size=parsing.optional(parsing.count, "--batch-size", batch_size),
                progress=lambda point, fraction: show(status_of(point), fraction),
                **settings,
            )
            ranking.run(simulate, show)
    finally:
        # Whatever ended the run, the answers so far are worth having.
        if found := ranking.rows():
            _print(found, layout, [name for name in SETTINGS if len(given[name] or []) > 1])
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
