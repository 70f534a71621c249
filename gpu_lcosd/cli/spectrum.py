"""lcosd spectrum"""

from dataclasses import asdict
from decimal import Decimal
from pathlib import Path
from typing import Annotated

from typer import Option

from ..errors import check_integer, notify
from . import options as shared
from .code_flags import CodeFlags, with_code_flags
from .options import Layout
from .output import print_rows, progress_line
from .table import print_comment, print_table

TABLE_ROWS = 12
FORMATS = {"weight": "d", "count": "s", "count_low": "s", "count_high": "s", "exact": ""}


@with_code_flags()
def spectrum(
    code: shared.CodeName,
    seconds: Annotated[float, Option(metavar="S", help="The most time to take.")] = 5.0,
    rows: Annotated[
        int | None,
        Option(metavar="N", help=f"Show the N lightest weights.  [default: {TABLE_ROWS} in a table, or all]"),
    ] = None,
    save_words: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the lightest codewords to a .txt, .csv, .npy or .mat."),
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Chooses the random windows.")] = 0,
    layout: shared.Format = Layout.TABLE,
    threads: shared.Threads = None,
    *,
    flags: CodeFlags,
    quiet: shared.Quiet = False,
) -> None:
    """Find the least weight, and count the codewords of each low weight.

    The counts are exact if the code or its dual can be enumerated in the time. Otherwise they are
    estimates, with 95% intervals.
    """
    from ..codes.files import check_matrix_file, write_matrix
    from ..spectrum import weight_spectrum

    shown = TABLE_ROWS if layout == Layout.TABLE else None
    shown = shown if rows is None else check_integer("--rows", rows, 1, 2**31)
    if save_words:
        check_matrix_file(save_words, ("txt", "csv", "npy", "mat"))
    loaded = flags.open(code)
    with progress_line(quiet) as show:
        found = weight_spectrum(
            loaded, seconds, seed, threads=threads, progress=lambda done: show("searching", done)
        )
    counts = [asdict(row) for row in found[:shown]]
    if layout == Layout.TABLE:
        print_comment(f"{loaded.name}, n {loaded.n}, k {loaded.k}: {found.verdict()}")
        for row in counts:
            row.update({name: _count_text(row[name]) for name in ("count", "count_low", "count_high")})
        print_table(counts, FORMATS)
        if len(counts) < len(found):
            print_comment(f"and {len(found) - len(counts)} heavier weights; --rows shows more")
    else:
        print_rows(counts, layout, FORMATS)
        if not found.exact:
            notify(found.verdict())
    if save_words:
        words = found.words()
        write_matrix(words, save_words, "words")
        total = _count_text(found[0].count) if found.exact else f"about {_count_text(found[0].count)}"
        notify(f"{save_words} holds {len(words)} words of weight {found.least_weight}, out of {total}")


def _count_text(count: float) -> str:
    """An exact count keeps every digit while that is readable."""
    if count < (10**15 if isinstance(count, int) else 10**6):
        return f"{count:.0f}" if count >= 100 or count % 1 == 0 else f"{count:.1f}"
    return f"{Decimal(count):.4e}"
