"""lcosd selftest"""

from dataclasses import asdict

import typer

from . import options as shared
from .options import Layout
from .output import print_json, print_rows, progress_line


def selftest(layout: shared.Format = Layout.TABLE, quiet: shared.Quiet = False) -> None:
    """Check every back end against the reference.

    The report is fit to paste into a bug report. The exit status is 1 if a back end that is present fails.
    """
    from .. import diagnostics

    with progress_line(quiet) as show:
        rows = [asdict(check) for check in diagnostics.selftest(show)]
    if layout == Layout.JSON:
        print_json({"environment": diagnostics.environment(), "checks": rows})
    else:
        if layout == Layout.TABLE:
            print("".join(f"{name}: {value}\n" for name, value in diagnostics.environment().items()))
        print_rows(rows, layout, dict.fromkeys(rows[0], ""))
    if any(row["status"] == "FAILED" for row in rows):
        raise typer.Exit(1)
