"""lcosd snr"""

from typing import Annotated, Any

from typer import Option

from . import options as shared
from . import parsing
from .code_flags import CodeFlags, with_code_flags
from .options import Layout
from .output import print_rows, progress_line, status_of

FORMATS = {"code": "", "fer": "g", "ebn0_db": ".3f", "ebn0_low": ".3f", "ebn0_high": ".3f"}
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
    """Find the Eb/N0 at which codes reach an FER, with a 95% interval.

    It simulates a few points around each answer. The limits are those of one point, and by default it
    ends at 1000 errors. With --ml, the interval brackets the Eb/N0 of ML decoding.
    """
    from ..advice import note_far_from_ml, unadvised
    from ..backends.choice import BackendChoice
    from ..simulation.required import RequiredEbn0, required_ebn0s

    loaded = [flags.open(code) for code in codes]
    lists = parsing.decoder_lists(delta, max_list, stop, retries, order, effort)
    receivers, found = parsing.quantizers(quantize), list[RequiredEbn0]()
    try:
        # The advice waits for the table.
        with progress_line(quiet) as show, unadvised():
            for answer in required_ebn0s(
                loaded,
                parsing.numbers("--fer", fer),
                decoder,
                lists,
                receivers,
                BackendChoice(backend, list_algorithm=list_algorithm).checked(),
                ml,
                errors=parsing.optional(parsing.count, "--errors", errors),
                frames=parsing.optional(parsing.count, "--frames", frames),
                seconds=seconds,
                channel=channel,
                sampling=sampling,
                rho=rho,
                seed=seed,
                out=out,
                threads=threads,
                device=parsing.device(device),
                scheduler=scheduler,
                batch_size=parsing.optional(parsing.count, "--batch-size", batch_size),
                progress=lambda point, fraction: show(status_of(point), fraction),
            ):
                found.append(answer)
    finally:
        # Whatever ended the run, the answers so far are worth having.
        rows = [
            {name: getattr(each, name) for name in [*FORMATS, "trusted"]}
            | {name: getattr(each.points[0], name) for name in SETTINGS}
            for each in found
        ]
        if rows:
            given: dict[str, Any] = lists | {
                "quantize": receivers,
                "decoder": [*(decoder or []), *["ml"] * ml],
            }
            differing = {name: spec for name, spec in SETTINGS.items() if len(given[name] or []) > 1}
            print_rows(
                rows,
                layout,
                FORMATS | differing | ({} if all(each.trusted for each in found) else {"trusted": ""}),
                keys=2,
            )
    note_far_from_ml([each.points[0] for each in found])
