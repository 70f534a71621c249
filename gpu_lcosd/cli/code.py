"""lcosd code"""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .._util.errors import InputError, notify
from . import options as shared
from . import parsing
from .flag_groups import CodeFlags, with_flag_groups
from .options import Layout
from .output import print_json, print_rows

if TYPE_CHECKING:
    from ..codes import Code


@with_flag_groups(messages=True)
def code(
    name: Annotated[str | None, Argument(metavar="[CODE]", help=shared.CODE_HELP, show_default=False)] = None,
    out: Annotated[
        Path | None,
        Option("--out", "-o", metavar="FILE", help="Export H to .alist, .txt, .csv, .npy or .mat."),
    ] = None,
    out_generator: Annotated[
        Path | None, Option(metavar="FILE", help="Export G in the same formats.")
    ] = None,
    shorten: Annotated[
        str | None,
        Option(metavar="LIST", help="Shorten at these positions, counted from 0: 0:6 for the first seven."),
    ] = None,
    puncture: Annotated[
        str | None, Option(metavar="LIST", help="Then puncture these positions of the shortened code.")
    ] = None,
    extend: Annotated[bool, Option("--extend", help="Then add an overall parity bit.")] = False,
    layout: shared.Format = Layout.TABLE,
    *,
    flags: CodeFlags,
) -> None:
    """List the families of codes, or describe and export one code."""
    from ..codes import FAMILIES, save_code
    from ..io.recordings.writers import in_hexadecimal

    if name is None:
        if out or out_generator or shorten or puncture or extend:
            raise InputError("name the code to change or export")
        families = [
            {"family": f.name, "example": f.example, "description": f.summary} for f in FAMILIES.values()
        ]
        print_rows(families, layout, dict.fromkeys(families[0], ""))
        return
    loaded = flags.load(name)
    origin = loaded.origin
    if shorten:
        positions = parsing.counts("--shorten", shorten)
        loaded = _announced("shortened", positions, loaded, loaded.shorten(positions))
    if puncture:
        positions = parsing.counts("--puncture", puncture)
        if re.fullmatch("[01]{2,}", puncture) and (puncture[0] == "0" or positions[0] >= loaded.n):
            raise InputError(f"--puncture takes positions; for that pattern, write {name}+keep{puncture}")
        loaded = _announced("punctured", positions, loaded, loaded.puncture(positions))
    if extend:
        loaded = loaded.extend()
    loaded = flags.finished(loaded)
    if out:
        save_code(loaded, out, "parity_check" if out_generator or flags.generator is False else None)
    if out_generator:
        save_code(loaded, out_generator, "generator")
    facts = {
        fact: getattr(loaded, fact) for fact in ("name", "n", "k", "rate", "redundant_rows", "fingerprint")
    }
    facts["source"] = origin or "built in"
    if loaded.offset.any():
        [facts["offset"]] = in_hexadecimal(loaded.offset[None], "0x")
    if loaded.frozen is not None:
        facts["frozen"] = list(loaded.frozen) if layout == Layout.JSON else ",".join(map(str, loaded.frozen))
    if layout == Layout.TABLE:
        for fact, value in facts.items():
            print(f"{fact:15} {value:.4g}" if fact == "rate" else f"{fact:15} {value}")
    elif layout == Layout.JSON:
        print_json(facts)
    else:
        print_rows([facts], layout, {})


def _announced(change: str, positions: list[int], before: "Code", after: "Code") -> "Code":
    """A lone number is a position here and a count in Python, so the user is told what it did."""
    removed = before.n - after.n
    what = f"1 bit, at position {positions[0]}" if removed == 1 else f"{removed} bits"
    message = f"{change} {what}: [{before.n}, {before.k}] is now [{after.n}, {after.k}]"
    if removed == 1 and (count := positions[0]) > 1:
        end, first = ("first", 0) if change == "shortened" else ("last", before.n - count)
        message += f"; for the {end} {count} bits, give {first}:{first + count - 1}"
    notify(message)
    return after
