"""Arguments and flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..settings import rule_names

if TYPE_CHECKING:
    from ..codes import Code


class Layout(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


CODE_HELP = "A name such as ebch-128-64, or a matrix file."
CodeName = Annotated[str, Argument(metavar="CODE", help=CODE_HELP, show_default=False)]

POINTS_HELP = "in dB: start:step:stop, a comma list, or both."
Ebn0s = Annotated[str | None, Option("--ebn0", metavar="DB", help=f"Eb/N0 {POINTS_HELP}")]
Esn0s = Annotated[str | None, Option("--esn0", metavar="DB", help=f"Or Es/N0 {POINTS_HELP}")]
Ebn0 = Annotated[float | None, Option("--ebn0", metavar="DB", help="Eb/N0 in dB.")]
Esn0 = Annotated[float | None, Option("--esn0", metavar="DB", help="Or Es/N0 in dB.")]

DELTA_HELP = "The parity checks that every candidate meets, up to 16.  [default: min(8, n - k)]"
Delta = Annotated[int | None, Option(metavar="N", help=DELTA_HELP)]
Deltas = Annotated[str | None, Option("--delta", metavar="LIST", help=DELTA_HELP)]
MAX_LIST_HELP = "The most candidates to examine, up to 2^20.  [default: 2^14]"
MaxList = Annotated[str | None, Option(metavar="N", help=MAX_LIST_HELP)]
MaxLists = Annotated[str | None, Option("--max-list", metavar="LIST", help=MAX_LIST_HELP)]
STOP_HELP = "The stopping rule: {} or a threshold.  [default: dai]"
Stop = Annotated[str | None, Option(metavar="RULE", help=STOP_HELP.format(", ".join(rule_names())))]
Stops = Annotated[
    str | None,
    Option("--stop", metavar="LIST", help=STOP_HELP.format(", ".join(rule_names(simulating=True)))),
]
ORDER_HELP = "Classic OSD of this order, in place of LC-OSD."
Order = Annotated[int | None, Option(metavar="T", help=ORDER_HELP)]
Orders = Annotated[str | None, Option("--order", metavar="LIST", help=ORDER_HELP)]
EFFORT_HELP = "How hard to try: 1 to 8, in place of --delta, --max-list, --stop and --retries."
Effort = Annotated[int | None, Option(metavar="E", help=EFFORT_HELP)]
Efforts = Annotated[str | None, Option("--effort", metavar="LIST", help=EFFORT_HELP)]
Ml = Annotated[bool, Option("--ml", help="Measure ML decoding: choose each point's effort and sampler.")]
RETRIES_HELP = "The most tries on other bases for a doubtful frame, up to 1024."
Retries = Annotated[int, Option(metavar="N", help=RETRIES_HELP)]
RetryCounts = Annotated[str | None, Option("--retries", metavar="LIST", help=f"{RETRIES_HELP}  [default: 0]")]
Backend = Annotated[str, Option(metavar="NAME", help="auto, cuda, cpu, serial or reference.")]
Threads = Annotated[int | None, Option(metavar="N", help="CPU threads.  [default: all cores]")]
Device = Annotated[int | None, Option(metavar="N", help="Which GPU.")]
ListAlgorithm = Annotated[str | None, Option(metavar="NAME", help="For serial and reference: slva or tfpt.")]
Seed = Annotated[int, Option(metavar="N", help="Chooses the noise.")]
Format = Annotated[
    Layout,
    Option("--format", case_sensitive=False, help="A table shows the main columns, and the others all."),
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Show no progress.")]
Overlay = Annotated[
    str | None,
    Option(
        metavar="LIST", help="Add to an FER plot: rcu, converse, rcu-saddlepoint, normal, capacity, union."
    ),
]
Metric = Annotated[
    str,
    Option(
        metavar="NAME", help="What to plot: fer, ml_fer, ber, searches, throughput, erasures, undetected."
    ),
]
Xlim = Annotated[str | None, Option(metavar="LOW,HIGH", help="The ends of the plot's x axis.")]
Ylim = Annotated[str | None, Option(metavar="LOW,HIGH", help="The ends of its y axis.")]

# Of a simulation.
Errors = Annotated[str | None, Option(metavar="N", help="End a point at this many frame errors.")]
Frames = Annotated[str | None, Option(metavar="N", help="End a point at this many frames.")]
Seconds = Annotated[float | None, Option(metavar="S", help="End a point after this long.")]
Channel = Annotated[
    str | None,
    Option(
        metavar="NAME", help="awgn, rayleigh, bsc, qam16, qam64, or your own FILE.py:NAME.  [default: awgn]"
    ),
]
Decoders = Annotated[
    list[str] | None,
    Option(
        "--decoder",
        metavar="FILE.py:NAME",
        help="Your own decoder, which NAME(code) returns; or lc-osd for ours. Repeat it for several.",
    ),
]
BatchSize = Annotated[
    str | None, Option(metavar="N", help="Frames in a batch.  [default: what takes a fraction of a second]")
]
Quantize = Annotated[
    str | None,
    Option(metavar="BITS:STEP", help="Round the LLRs to steps, and clip them. A list may hold none."),
]
Sampling = Annotated[
    str | None,
    Option(metavar="NAME", help="plain, importance for rare errors, or auto to choose for each point."),
]
Rho = Annotated[
    float | None,
    Option(metavar="X", help="Extend an older row that has this single tilt, which can miss an error floor."),
]
Out = Annotated[Path | None, Option(metavar="CSV", help="Save to this file, and resume from it.")]
Devices = Annotated[str | None, Option(metavar="N", help="Which GPU, or all.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
CODES_HELP = "Names such as ebch-128-64, or matrix files. NAME+crc0x41:0x7F stands for a range of CRCs."
CodeNames = Annotated[list[str], Argument(metavar="CODE...", help=CODES_HELP, show_default=False)]


def as_ebn0(code: "Code", ebn0: float | None, esn0: float | None) -> float:
    from ..channels import ebn0_points

    return ebn0_points(code, None if ebn0 is None else [ebn0], None if esn0 is None else [esn0])[0]
