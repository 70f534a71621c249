"""Results on standard output, and progress on standard error."""

import csv
import ctypes
import json
import math
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

from .options import Layout
from .table import Row, print_table

if TYPE_CHECKING:
    from ..results import Point

LOG_PERIOD = 10.0


def print_json(value: Any) -> None:
    def finite(item: Any) -> Any:
        if isinstance(item, Mapping):
            return {key: finite(each) for key, each in item.items()}
        if isinstance(item, list):
            return [finite(each) for each in item]
        return None if isinstance(item, float) and not math.isfinite(item) else item

    print(json.dumps(finite(value), indent=2))


def print_rows(rows: Sequence[Row], layout: Layout, formats: Mapping[str, str], keys: int = 1) -> None:
    """A table is as for `print_table`. CSV and JSON have every column."""
    if layout == Layout.TABLE:
        print_table(rows, formats, keys)
    elif layout == Layout.JSON:
        print_json(list(rows))
    else:
        writer = csv.DictWriter(sys.stdout, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows({name: _never_a_formula(cell) for name, cell in row.items()} for row in rows)


def _never_a_formula(cell: Any) -> Any:
    """A quote in front keeps it text in a spreadsheet."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Whatever a user's decoder or channel prints, in Python or not, stays out of the results."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def status_of(point: "Point") -> str:
    counts = f"{point.effective_errors:,.0f} errors in {point.frames:,}"
    counts += f", {point.ml_share:.0%} resolved" if point.unresolved_rate else ""
    what = point.code if point.decoder in ("lc-osd", "osd") else f"{point.code} {point.decoder}"
    return f"{what} {point.ebn0_db:g} dB: FER {point.fer:.2e}, {counts}, {point.frames_per_second:,.0f}/s"


@contextmanager
def progress_line(quiet: bool) -> Iterator[Callable[..., None]]:
    """Yields show(text, fraction=None, keep=False): a live bar on a terminal, or a log line now and then.

    A line to keep stays above the bar until the command ends.
    """
    if quiet or not sys.stderr.isatty():
        logged_at = time.monotonic()

        def log(text: str, fraction: float | None = None, keep: bool = False) -> None:
            nonlocal logged_at
            if not quiet and time.monotonic() - logged_at > LOG_PERIOD:
                print(text if fraction is None else f"{fraction:4.0%} {text}", file=sys.stderr, flush=True)
                logged_at = time.monotonic()

        yield log
        return

    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    kept: list[Text] = []
    with Live(
        console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=8
    ) as live:

        def show(text: str, fraction: float | None = None, keep: bool = False) -> None:
            line = Table.grid(padding=(0, 1))
            bar = ProgressBar(total=None if fraction is None else 1, completed=fraction or 0, width=10)
            line.add_row(bar, Text(text, no_wrap=True, overflow="ellipsis"))
            live.update(Group(*kept[-15:], line))
            if keep:
                kept.append(Text(f"{'':11}{text}", style="dim", no_wrap=True))

        yield show
