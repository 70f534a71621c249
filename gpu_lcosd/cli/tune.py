"""lcosd tune"""

import shlex
from dataclasses import asdict
from typing import Annotated

from typer import Option

from ..io.text import readable
from . import options as shared
from . import parsing
from .flag_groups import CodeFlags, with_flag_groups
from .options import Layout
from .output import print_json, print_rows, progress_line
from .table import print_comment

FORMATS = {
    "effort": "d",
    "delta": "d",
    "max_list": "d",
    "added_fer": ".2e",
    "searches": ".1f",
    "mean_us": ".2f",
    "worst_us": ".1f",
    "memory_kb": ".0f",
    "choice": "",
}


@with_flag_groups()
def tune(
    code: shared.CodeName,
    ebn0: shared.Ebn0 = None,
    esn0: shared.Esn0 = None,
    aim: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Least mean time, least worst time, or a memory limit: mean, worst or memory.",
        ),
    ] = None,
    target_fer: Annotated[
        float | None, Option(metavar="FER", help="The FER to stay within.  [default: near ML]")
    ] = None,
    gap: Annotated[float, Option(metavar="X", help="Near ML means at most 1 + X times its FER.")] = 0.25,
    max_memory: Annotated[
        str | None, Option(metavar="SIZE", help="For a thread or a warp, such as 500K.")
    ] = None,
    seconds: Annotated[float, Option(metavar="S", help="The most time for each simulation.")] = 15.0,
    seed: shared.Seed = 0,
    layout: shared.Format = Layout.TABLE,
    backend: shared.Backend = "auto",
    threads: shared.Threads = None,
    device: shared.Device = None,
    *,
    flags: CodeFlags,
    quiet: shared.Quiet = False,
) -> None:
    """Recommend the lowest effort that will do, and the fastest delta and max_list on this machine."""
    from ..design import tuner

    loaded = flags.open(code)
    point = shared.as_ebn0(loaded, ebn0, esn0)
    limit = parsing.optional(parsing.byte_size, "--max-memory", max_memory)
    with progress_line(quiet) as show:
        result = tuner.tune(
            loaded,
            point,
            aim=aim,
            target_fer=target_fer,
            gap=gap,
            max_memory=limit,
            seconds=seconds,
            seed=seed,
            backend=backend,
            threads=threads,
            device=device,
            progress=show,
        )
    best, effort, check = result.best, result.effort, result.check
    start = ["lcosd", "simulate", code, *flags.words(), "--ebn0", f"{point:.9g}"]
    endings = [
        effort and f"--effort {effort.effort}",
        best and f"--delta {best.delta} --max-list {best.max_list}",
    ]
    commands = [readable(f"{shlex.join(start)} {ending}") for ending in endings if ending]
    if layout == Layout.JSON:
        print_json(
            {
                "delta": best and best.delta,
                "max_list": best and best.max_list,
                "effort": effort and asdict(effort),
                "target_fer": result.target_fer,
                "near_ml_fer": result.floor.fer,
                "ml_fer": result.floor.ml_fer,
                "checked_fer": check and check.fer,
                "hardware": result.hardware,
                "command": commands[-1],
                "options": [asdict(option) for option in result.options],
            }
        )
        return
    rows = [
        {
            **{name: getattr(option, name) for name in ("delta", "max_list", "added_fer", "searches")},
            "mean_us": 1e6 * option.mean_seconds,
            "worst_us": 1e6 * option.worst_seconds,
            "memory_kb": option.memory_bytes / 1024,
            "choice": "best" if option == best else "lowest effort" if option.effort else "",
            "effort": option.effort,
        }
        for option in [*filter(None, [effort]), *result.options]
    ]
    if layout == Layout.TABLE:
        print_comment(tuner.ml_bracket(result.floor))
        print_comment(f"target {result.target_fer:.2e}; {result.hardware}")
        if check:
            print_comment(
                f"the best has an FER of {check.fer:.2e} ({check.fer_low:.2e} to {check.fer_high:.2e})"
            )
    print_rows(rows, layout, FORMATS)
    if layout == Layout.TABLE:
        print("", *commands, sep="\n")
