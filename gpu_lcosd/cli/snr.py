"""lcosd snr"""

import itertools
from typing import Annotated, Any

from typer import Option

from . import options as shared
from . import parsing
from .advice import note_far_from_ml
from .code_flags import CodeFlags
from .options import Layout
from .output import print_rows, progress_line, status_of

FORMATS = {"code": "", "fer": "g", "ebn0_db": ".3f", "ebn0_low": ".3f", "ebn0_high": ".3f"}
SETTINGS = {"delta": "d", "max_list": "d", "stop": "", "retries": "d", "order": "d", "quantize": ""}


def snr(
    codes: shared.CodeNames,
    fer: Annotated[str, Option(metavar="LIST", help="The frame error rates to reach.")] = "1e-5",
    errors: shared.Errors = None,
    frames: shared.Frames = None,
    seconds: shared.Seconds = None,
    delta: shared.Deltas = None,
    max_list: shared.MaxLists = None,
    stop: shared.Stops = None,
    retries: shared.RetryCounts = "0",
    order: shared.Orders = None,
    channel: shared.Channel = "awgn",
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
    generator: shared.Generator = None,
    variable: shared.Variable = None,
    transposed: shared.Transposed = None,
    lift: shared.Lift = None,
    frozen: shared.Frozen = None,
    quiet: shared.Quiet = False,
) -> None:
    """Find the Eb/N0 at which codes reach an FER, with a 95% interval.

    It simulates a few points around each answer. The limits are those of one point, and by default it
    ends at 1000 errors.
    """
    from ..simulation import RequiredEbn0, required_ebn0
    from ..simulation.grid import decoder_grid, quantizers

    flags = CodeFlags(generator, variable, transposed, lift, frozen)
    loaded = [flags.open(code) for code in codes]
    lists = parsing.decoder_lists(delta, max_list, stop, retries, order)
    receivers, rates = quantizers(parsing.quantizers(quantize)), parsing.numbers("--fer", fer)
    # A mistake in the last of them is found before the first runs.
    decoders = decoder_grid(loaded, {"quantize": receivers, "fer": rates}, **lists)
    lists["quantize"] = receivers
    common: dict[str, Any] = {
        "errors": parsing.optional(parsing.count, "--errors", errors),
        "frames": parsing.optional(parsing.count, "--frames", frames),
        "seconds": seconds,
        "channel": channel,
        "sampling": sampling,
        "rho": rho,
        "seed": seed,
        "out": out,
        "backend": backend,
        "threads": threads,
        "device": parsing.device(device),
        "list_algorithm": list_algorithm,
        "scheduler": scheduler,
    }
    found: list[RequiredEbn0] = []
    try:
        with progress_line(quiet) as show:
            common["progress"] = lambda point, fraction: show(status_of(point), fraction)
            for decoder, quantizer, rate in itertools.product(decoders, receivers, rates):
                settings = decoder.columns() | common | {"quantize": quantizer}
                found.append(required_ebn0(decoder.problem.code, rate, **settings))
    finally:
        # Whatever ended the run, the answers so far are worth having.
        rows = [
            {name: getattr(each, name) for name in [*FORMATS, "trusted"]}
            | {name: getattr(each.points[0], name) for name in SETTINGS}
            for each in found
        ]
        if rows:
            differing = {name: spec for name, spec in SETTINGS.items() if len(lists[name]) > 1}
            print_rows(
                rows,
                layout,
                FORMATS | differing | ({} if all(each.trusted for each in found) else {"trusted": ""}),
                keys=2,
            )
    note_far_from_ml([each.points[0] for each in found], loaded, codes, flags.words())
