"""lcosd simulate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from .._util.errors import InputError
from . import options as shared
from . import parsing
from .flag_groups import CodeFlags, RunFlags, with_flag_groups
from .options import Layout
from .output import prints_to_stderr, progress_line, status_of
from .points import print_points

if TYPE_CHECKING:
    from ..results import Point


@with_flag_groups(messages=True)
def simulate(
    codes: shared.CodeNames,
    ebn0: shared.Ebn0s = None,
    esn0: shared.Esn0s = None,
    crossover: Annotated[
        str | None,
        Option(metavar="LIST", help="Or the crossover probabilities of a binary symmetric channel."),
    ] = None,
    *,
    run: RunFlags,
    min_fer: Annotated[
        float | None, Option(metavar="FER", help="End a curve after the first point below this.")
    ] = None,
    erase_above: Annotated[
        str | None,
        Option(metavar="LIST", help="Count erasures and undetected errors, at this error probability."),
    ] = None,
    ranks: Annotated[
        bool, Option("--ranks", help="Also measure the list FER and the sent word's rank.")
    ] = False,
    save_errors: Annotated[
        Path | None, Option(metavar="NPY", help="Add the failed frames to this file.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the curves to a .png, .svg, .pdf or .tex.")
    ] = None,
    metric: shared.Metric = "fer",
    overlay: shared.Overlay = None,
    xlim: shared.Xlim = None,
    ylim: shared.Ylim = None,
    layout: shared.Format = Layout.TABLE,
    flags: CodeFlags,
    quiet: shared.Quiet = False,
) -> None:
    """Simulate FER and BER curves of our decoders and of your own.

    A point ends at the first of --errors, --frames and --seconds. With neither of the last two, it ends
    at 100 errors or 1e8 frames; with importance sampling, at 1000 effective errors or 1e7 frames;
    with splitting, at 25 and 16 islands, or 1e7.
    Sampling is plain by default. With --ml it is auto, and a point also ends after 60 s.
    Each code, decoder and combination of the lists gives a curve.
    """
    from .. import plots
    from ..channels import describe_channel
    from ..simulation.advice import note_far_from_ml, note_lack_of_frames
    from ..simulation.run import Request

    outputs = [path.resolve() for path in (run.out, save_errors, plot) if path]
    if len(set(outputs)) < len(outputs):
        raise InputError("--out, --save-errors and --plot need different files")
    overlays = overlay.split(",") if overlay else []
    plots.check_request(plot, metric, overlays)
    x_ends, y_ends = plots.check_limits(
        parsing.optional(parsing.ends, "--xlim", xlim),
        parsing.optional(parsing.ends, "--ylim", ylim),
        crossover is not None,
    )
    if plot and metric.lower() in plots.ERASURE_METRICS and erase_above is None:
        raise InputError(f"--metric {metric} needs --erase-above")

    loaded, finished = flags.open_all(codes), list["Point"]()
    try:
        with progress_line(quiet) as show, prints_to_stderr():

            def report(point: "Point", fraction: float) -> None:
                if point.stopped_by != "running" and point.frames:
                    finished.append(point)
                show(status_of(point), fraction, keep=point.stopped_by != "running")

            request = Request.checked(
                code=loaded,
                ebn0_db=parsing.optional(parsing.numbers, "--ebn0", ebn0),
                esn0_db=parsing.optional(parsing.numbers, "--esn0", esn0),
                crossover=parsing.optional(parsing.numbers, "--crossover", crossover),
                min_fer=min_fer,
                erase_above=parsing.optional(parsing.numbers, "--erase-above", erase_above),
                ranks=ranks,
                save_errors=save_errors,
                progress=report,
                **run.keywords(),
            )
            plan = request.plan
            plots.check_channels(
                overlays, {describe_channel(plan.channel.name, each) for each in plan.quantizers}
            )
            request.run()
    finally:
        # Whatever ended the run, the points so far are worth having.
        if finished:
            print_points(finished, layout, "crossover" if crossover else "esn0_db" if esn0 else "ebn0_db")
    note_lack_of_frames(finished, request.limits, plan.sampling)
    note_far_from_ml(finished)
    if plot and not finished:
        raise InputError(f"no point has an estimate, so {plot} is not drawn")
    if plot:
        axes: dict[str, Any] = {"esn0": esn0 is not None, "crossover": crossover is not None}
        plots.plot(
            finished, plot, metric=metric, overlays=overlays, codes=loaded, xlim=x_ends, ylim=y_ends, **axes
        )
