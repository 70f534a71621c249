"""Arguments and flags that several commands share."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .._util.limits import STOP_RULES

if TYPE_CHECKING:
    from ..codes import Code


class Layout(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def stop_help(rules: tuple[str, ...]) -> str:
    return f"The stopping rule: {', '.join(rules)} or a threshold.  [default: dai]"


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
Stop = Annotated[str | None, Option(metavar="RULE", help=stop_help(STOP_RULES))]
ORDER_HELP = "Classic OSD of this order, in place of LC-OSD."
Order = Annotated[int | None, Option(metavar="T", help=ORDER_HELP)]
EFFORT_HELP = "How hard to try: 1 to 8, in place of --delta, --max-list and --stop."
Effort = Annotated[int | None, Option(metavar="E", help=EFFORT_HELP)]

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
        metavar="NAME",
        help="What to plot: fer, ml_fer, ber, code_ber, searches, throughput, erasures, undetected.",
    ),
]
Xlim = Annotated[str | None, Option(metavar="LOW,HIGH", help="The ends of the plot's x axis.")]
Ylim = Annotated[str | None, Option(metavar="LOW,HIGH", help="The ends of its y axis.")]

CODES_HELP = "Names such as ebch-128-64, or matrix files. NAME+crc0x41:0x7F stands for a range of CRCs."
CodeNames = Annotated[list[str], Argument(metavar="CODE...", help=CODES_HELP, show_default=False)]


def as_ebn0(code: "Code", ebn0: float | None, esn0: float | None) -> float:
    from ..channels import ebn0_points

    return ebn0_points(code, None if ebn0 is None else [ebn0], None if esn0 is None else [esn0])[0]
