"""lcosd code"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError
from . import options as shared
from . import parsing
from .options import Layout
from .output import print_json, print_rows


def code(
    name: Annotated[str | None, Argument(metavar="[CODE]", help=shared.CODE_HELP, show_default=False)] = None,
    out: Annotated[
        Path | None,
        Option(
            "--out", "-o", "--export", metavar="FILE", help="Export H to .alist, .txt, .csv, .npy or .mat."
        ),
    ] = None,
    out_generator: Annotated[Path | None, Option(metavar="FILE", help="Export G likewise.")] = None,
    shorten: Annotated[
        str | None, Option(metavar="LIST", help="Shorten at these positions, counted from 0.")
    ] = None,
    puncture: Annotated[str | None, Option(metavar="LIST", help="Then puncture these.")] = None,
    extend: Annotated[bool, Option("--extend", help="Then add an overall parity bit.")] = False,
    layout: shared.Format = Layout.TABLE,
    generator: shared.Generator = False,
    variable: shared.Variable = None,
    transposed: shared.Transposed = None,
) -> None:
    """List the families of codes, or describe and export one code."""
    from ..codes import FAMILIES, save_code

    if name is None:
        if out or out_generator or shorten or puncture or extend:
            raise InputError("name the code to change or export")
        families = [
            {"family": f.name, "example": f.example, "description": f.summary} for f in FAMILIES.values()
        ]
        print_rows(families, layout, dict.fromkeys(families[0], ""))
        return
    loaded = shared.open_code(name, generator, variable, transposed, announce=False)
    origin = loaded.origin
    if shorten:
        loaded = loaded.shorten(parsing.counts("--shorten", shorten))
    if puncture:
        loaded = loaded.puncture(parsing.counts("--puncture", puncture))
    if extend:
        loaded = loaded.extend()
    for path, kind in (out, "parity_check"), (out_generator, "generator"):
        if path:
            save_code(loaded, path, kind)
    facts = {
        fact: getattr(loaded, fact) for fact in ("name", "n", "k", "rate", "redundant_rows", "fingerprint")
    }
    facts["source"] = origin or "built in"
    if layout == Layout.TABLE:
        for fact, value in facts.items():
            print(f"{fact:15} {value:.4g}" if fact == "rate" else f"{fact:15} {value}")
    elif layout == Layout.JSON:
        print_json(facts)
    else:
        print_rows([facts], layout, {})
