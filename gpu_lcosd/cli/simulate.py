"""lcosd simulate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..errors import InputError, notify
from . import options as shared
from . import parsing
from .advice import note_far_from_ml
from .code_flags import CodeFlags
from .options import Layout
from .output import print_json, progress_line, status_of
from .table import print_comment, print_table

if TYPE_CHECKING:
    from ..results import Point

FEW_ERRORS = 10


def simulate(
    codes: shared.CodeNames,
    ebn0: shared.Ebn0s = None,
    esn0: shared.Esn0s = None,
    errors: shared.Errors = None,
    frames: shared.Frames = None,
    seconds: shared.Seconds = None,
    min_fer: Annotated[
        float | None, Option(metavar="FER", help="End a curve once it falls below this.")
    ] = None,
    delta: shared.Deltas = None,
    max_list: shared.MaxLists = None,
    stop: shared.Stops = None,
    retries: shared.RetryCounts = "0",
    order: shared.Orders = None,
    erase_above: Annotated[
        str | None,
        Option(metavar="LIST", help="Count erasures and undetected errors, at this error probability."),
    ] = None,
    channel: shared.Channel = "awgn",
    quantize: shared.Quantize = None,
    sampling: shared.Sampling = "plain",
    rho: shared.Rho = None,
    ranks: Annotated[
        bool, Option("--ranks", help="Also measure the list FER and the sent word's rank.")
    ] = False,
    seed: shared.Seed = 0,
    out: shared.Out = None,
    save_errors: Annotated[
        Path | None, Option(metavar="NPY", help="Add the failed frames to this file.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the curves to a .png, .svg or .pdf.")
    ] = None,
    metric: shared.Metric = "fer",
    overlay: shared.Overlay = None,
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
    message_positions: shared.MessagePositions = None,
    quiet: shared.Quiet = False,
) -> None:
    """Simulate FER and BER curves of BPSK, over AWGN, Rayleigh fading or the BSC.

    A point ends at the first of --errors, --frames and --seconds. With neither of the last two, it ends
    at 100 errors or 1e8 frames; with importance sampling, at 1000 effective errors or 1e7 frames.
    Each code and each combination of the lists gives a curve.
    """
    from .. import plots, simulation
    from ..channels import channel_named, describe_channel

    outputs = [path.resolve() for path in (out, save_errors, plot) if path]
    if len(set(outputs)) < len(outputs):
        raise InputError("--out, --save-errors and --plot need different files")
    overlays = overlay.split(",") if overlay else []
    plots.check_request(plot, metric, overlays)
    quantizers = parsing.quantizers(quantize)
    links = {describe_channel(channel_named(channel).name, quantizer) for quantizer in quantizers}
    plots.check_channels(overlays, links)
    if plot and metric.lower() in plots.ERASURE_METRICS and erase_above is None:
        raise InputError(f"--metric {metric} needs --erase-above")
    flags = CodeFlags(generator, variable, transposed, lift, frozen, message_positions)
    loaded = [flags.open(code) for code in codes]
    lists: dict[str, Any] = parsing.decoder_lists(delta, max_list, stop, retries, order)
    finished: list[Point] = []
    try:
        with progress_line(quiet) as show:

            def report(point: "Point", fraction: float) -> None:
                if point.stopped_by != "running" and point.frames:
                    finished.append(point)
                show(status_of(point), fraction, keep=point.stopped_by != "running")

            simulation.simulate(
                loaded,
                parsing.optional(parsing.numbers, "--ebn0", ebn0),
                esn0_db=parsing.optional(parsing.numbers, "--esn0", esn0),
                errors=parsing.optional(parsing.count, "--errors", errors),
                frames=parsing.optional(parsing.count, "--frames", frames),
                seconds=seconds,
                min_fer=min_fer,
                seed=seed,
                erase_above=parsing.optional(parsing.numbers, "--erase-above", erase_above),
                channel=channel,
                quantize=quantizers,
                sampling=sampling,
                rho=rho,
                ranks=ranks,
                out=out,
                save_errors=save_errors,
                backend=backend,
                threads=threads,
                device=parsing.device(device),
                list_algorithm=list_algorithm,
                scheduler=scheduler,
                progress=report,
                **lists,
            )
    finally:
        # Whatever ended the run, the points so far are worth having.
        if finished:
            _print_points(finished, layout, esn0 is not None)
    ran_out = [point for point in finished if point.stopped_by == "frames"]
    auto_helps = sampling.lower() == "plain" and links == {"awgn"}
    try_auto = "try --sampling auto, which needs far fewer for rare errors"
    if ran_out and frames is None:
        way_out = f", or {try_auto}" if auto_helps else ""
        notify(f"a point reached the default limit on frames; raise it with --frames{way_out}")
    elif auto_helps and any(errors is not None or point.frame_errors < FEW_ERRORS for point in ran_out):
        notify(f"a point ran out of frames before it had enough errors; {try_auto}")
    note_far_from_ml(finished, loaded, codes, flags.words())
    if plot and not finished:
        raise InputError(f"no point has an estimate, so {plot} is not drawn")
    if plot:
        plots.plot(finished, plot, metric=metric, overlays=overlays, esn0=esn0 is not None, codes=loaded)


def _print_points(points: list["Point"], layout: Layout, esn0: bool) -> None:
    from ..results.table import format_csv

    rows: list[dict[str, Any]] = [point.as_dict() for point in points]
    if layout == Layout.CSV:
        print(format_csv(points), end="")
        return
    if layout == Layout.JSON:
        print_json(rows)
        return
    settings = {"code": "", "n": "d", "k": "d"}
    if len({point.code for point in points}) < len({point.encoder for point in points}):
        settings["encoder"] = ""
    if points[0].channel != "awgn":
        settings["channel"] = ""
    if any(point.quantize for point in points):
        settings["quantize"] = ""
    settings |= {"delta": "d", "max_list": "d", "stop": ""} if points[0].order is None else {"order": "d"}
    if any(point.retries for point in points):
        settings["retries"] = "d"
    if points[0].erase_above is not None:
        settings["erase_above"] = "g"
    settings["backend"] = ""
    if points[0].list_algorithm:
        settings["list_algorithm"] = ""
    differing = {name: spec for name, spec in settings.items() if len({row[name] for row in rows}) > 1}
    print_comment(
        ", ".join(f"{name} {rows[0][name]}" for name in [*settings, "seed"] if name not in differing)
    )
    columns = {
        "esn0_db" if esn0 else "ebn0_db": "g",
        "frames": "d",
        "frame_errors": "d",
        "fer": ".2e",
        "fer_low": ".2e",
        "fer_high": ".2e",
        "ber": ".2e",
    }
    if all(point.sampling == "plain" for point in points):
        columns |= {"ml_errors": "d", "avg_searches": ".1f"}
    else:
        columns |= {
            "ml_fer": ".2e",
            "ml_fer_low": ".2e",
            "rho": "g",
            "effective_errors": ".0f",
            "trusted": "",
        }
    if points[0].erase_above is not None:
        columns |= {
            "erasures": "d",
            "erasure_rate": ".2e",
            "undetected_errors": "d",
            "undetected_rate": ".2e",
        }
    if points[0].ranks:
        columns |= {"list_fer": ".2e", "mean_rank": ".3g"}
    columns |= {"frames_per_second": ".0f", "stopped_by": ""}
    if len({point.sampling for point in points}) > 1:
        del columns["rho"]
        columns["sampling"] = ""
    print_table(rows, differing | columns, keys=len(differing) + 1)
