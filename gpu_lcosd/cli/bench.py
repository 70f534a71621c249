"""lcosd bench"""

from dataclasses import asdict
from typing import Annotated

from typer import Option

from . import options as shared
from . import parsing
from .flag_groups import CodeFlags, with_flag_groups
from .options import Layout
from .output import print_rows, progress_line
from .table import print_comment, print_table

STAGES = ("channel", "sort", "eliminate", "weigh", "search")
DECODING = {
    "backend": "",
    "frames": "d",
    "frames_per_second": ".0f",
    "message_bits_per_second": ".3g",
    "ratio": ".3g",
    "agreement": ".2%",
    "hardware": "",
}
SIMULATING = {
    "backend": "",
    "simulated_frames_per_second": ".0f",
    **{f"{stage}_us": ".3g" for stage in STAGES},
    "warm_up_seconds": ".2f",
}


@with_flag_groups()
def bench(
    code: shared.CodeName = "ebch-128-64",
    ebn0: Annotated[float | None, Option(metavar="DB", help="Eb/N0 in dB.  [default: 3]")] = None,
    esn0: shared.Esn0 = None,
    frames: Annotated[
        str | None, Option(metavar="N", help="[default: 0.15 s of each back end's work]")
    ] = None,
    effort: shared.Effort = None,
    delta: shared.Delta = None,
    max_list: shared.MaxList = None,
    stop: shared.Stop = None,
    order: shared.Order = None,
    backend: Annotated[
        str,
        Option(
            metavar="NAME", help="What to set beside the CPU: cuda, cpu, serial, reference, or auto for all."
        ),
    ] = "auto",
    threads: shared.Threads = None,
    device: shared.Device = None,
    seed: shared.Seed = 0,
    layout: shared.Format = Layout.TABLE,
    *,
    flags: CodeFlags,
    quiet: shared.Quiet = False,
) -> None:
    """Time the back ends side by side.

    All decode the same frames of CODE, by default ebch-128-64: each instruction set, each GPU, and the serial
    and reference decoders, which stop after about a second and are left out with --effort. A second table
    has the simulation rate and the time by stage. Opening and compiling are reported apart, as the warm-up.
    """
    from .. import diagnostics

    loaded = flags.open(code)
    point = 3.0 if ebn0 is None and esn0 is None else shared.as_ebn0(loaded, ebn0, esn0)
    with progress_line(quiet) as show:
        results = diagnostics.bench(
            loaded,
            point,
            frames=parsing.optional(parsing.count, "--frames", frames),
            delta=delta,
            **parsing.list_and_rule(max_list, stop),
            order=order,
            effort=effort,
            backend=backend,
            threads=threads,
            device=device,
            seed=seed,
            progress=show,
        )
    rows = [asdict(result) for result in results]
    for row in rows:
        stages = row.pop("stage_microseconds")
        row.update({f"{stage}_us": stages.get(stage) for stage in STAGES})
    if layout == Layout.TABLE:
        print_comment(f"decoding {loaded.name} at {point:g} dB")
    print_rows(rows, layout, DECODING)
    if layout == Layout.TABLE:
        print()
        print_comment("simulating, and a frame's time by stage")
        print_table([row for row in rows if row["simulated_frames_per_second"]], SIMULATING)
