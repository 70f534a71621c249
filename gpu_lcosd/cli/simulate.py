"""lcosd simulate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..errors import InputError
from . import options as shared
from . import parsing
from .code_flags import CodeFlags, with_code_flags
from .options import Layout
from .output import progress_line, status_of
from .points import print_points

if TYPE_CHECKING:
    from ..results import Point


@with_code_flags(messages=True)
def simulate(
    codes: shared.CodeNames,
    ebn0: shared.Ebn0s = None,
    esn0: shared.Esn0s = None,
    crossover: Annotated[
        str | None,
        Option(metavar="LIST", help="Or the crossover probabilities of a binary symmetric channel."),
    ] = None,
    ml: shared.Ml = False,
    decoder: shared.Decoders = None,
    errors: shared.Errors = None,
    frames: shared.Frames = None,
    seconds: shared.Seconds = None,
    min_fer: Annotated[
        float | None, Option(metavar="FER", help="End a curve after the first point below this.")
    ] = None,
    effort: shared.Efforts = None,
    delta: shared.Deltas = None,
    max_list: shared.MaxLists = None,
    stop: shared.Stops = None,
    retries: shared.RetryCounts = None,
    order: shared.Orders = None,
    erase_above: Annotated[
        str | None,
        Option(metavar="LIST", help="Count erasures and undetected errors, at this error probability."),
    ] = None,
    channel: shared.Channel = None,
    quantize: shared.Quantize = None,
    sampling: shared.Sampling = None,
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
    xlim: shared.Xlim = None,
    ylim: shared.Ylim = None,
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
    """Simulate FER and BER curves of our decoders and of your own.

    A point ends at the first of --errors, --frames and --seconds. With neither of the last two, it ends
    at 100 errors or 1e8 frames; with importance sampling, at 1000 effective errors or 1e7 frames.
    Sampling is plain by default. With --ml it is auto, and a point also ends after 60 s.
    Each code, decoder and combination of the lists gives a curve.
    """
    from .. import plots, simulation
    from ..advice import note_far_from_ml, note_lack_of_frames, unadvised
    from ..channels import channel_kind, describe_channel

    outputs = [path.resolve() for path in (out, save_errors, plot) if path]
    if len(set(outputs)) < len(outputs):
        raise InputError("--out, --save-errors and --plot need different files")
    overlays = overlay.split(",") if overlay else []
    plots.check_request(plot, metric, overlays)
    x_ends, y_ends = plots.check_limits(
        parsing.optional(parsing.ends, "--xlim", xlim),
        parsing.optional(parsing.ends, "--ylim", ylim),
        crossover is not None,
    )
    quantizers = parsing.quantizers(quantize)
    link = channel_kind(channel or ("awgn" if crossover is None else "bsc")).name
    plots.check_channels(overlays, {describe_channel(link, quantizer) for quantizer in quantizers})
    if plot and metric.lower() in plots.ERASURE_METRICS and erase_above is None:
        raise InputError(f"--metric {metric} needs --erase-above")
    loaded = flags.open_all(codes)
    most_errors = parsing.optional(parsing.count, "--errors", errors)
    most_frames = parsing.optional(parsing.count, "--frames", frames)
    axis = "crossover" if crossover is not None else "ebn0_db" if esn0 is None else "esn0_db"
    finished: list[Point] = []
    try:
        # The advice waits for the table.
        with progress_line(quiet) as show, unadvised():

            def report(point: "Point", fraction: float) -> None:
                if point.stopped_by != "running" and point.frames:
                    finished.append(point)
                show(status_of(point), fraction, keep=point.stopped_by != "running")

            simulation.simulate(
                loaded,
                parsing.optional(parsing.numbers, "--ebn0", ebn0),
                esn0_db=parsing.optional(parsing.numbers, "--esn0", esn0),
                crossover=parsing.optional(parsing.numbers, "--crossover", crossover),
                decoder=decoder,
                ml=ml,
                errors=most_errors,
                frames=most_frames,
                seconds=seconds,
                min_fer=min_fer,
                seed=seed,
                erase_above=parsing.optional(parsing.numbers, "--erase-above", erase_above),
                channel=channel,  # type: ignore[arg-type]
                quantize=quantizers,
                sampling=sampling,  # type: ignore[arg-type]
                rho=rho,
                ranks=ranks,
                out=out,
                save_errors=save_errors,
                backend=backend,
                threads=threads,
                device=parsing.device(device),
                list_algorithm=list_algorithm,
                scheduler=scheduler,
                batch_size=parsing.optional(parsing.count, "--batch-size", batch_size),
                progress=report,
                **parsing.decoder_lists(delta, max_list, stop, retries, order, effort),
            )
    finally:
        # Whatever ended the run, the points so far are worth having.
        if finished:
            print_points(finished, layout, axis)
    note_lack_of_frames(finished, most_errors, most_frames, seconds, sampling or ("auto" if ml else "plain"))
    note_far_from_ml(finished)
    if plot and not finished:
        raise InputError(f"no point has an estimate, so {plot} is not drawn")
    if plot:
        axes: dict[str, Any] = {"esn0": esn0 is not None, "crossover": crossover is not None}
        plots.plot(
            finished, plot, metric=metric, overlays=overlays, codes=loaded, xlim=x_ends, ylim=y_ends, **axes
        )
