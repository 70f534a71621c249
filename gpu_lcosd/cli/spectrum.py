"""lcosd spectrum"""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from .._util.errors import InputError, check_integer, notify
from . import options as shared
from .flag_groups import CodeFlags, with_flag_groups
from .options import Layout
from .output import print_rows, progress_line
from .table import count_text, print_comment, print_table

if TYPE_CHECKING:
    from ..analysis.spectrum import Spectrum

TABLE_ROWS = 12
FORMATS = {"weight": "d", "count": "s", "count_low": "s", "count_high": "s", "exact": ""}


@with_flag_groups()
def spectrum(
    codes: shared.CodeNames,
    seconds: Annotated[float, Option(metavar="S", help="The most time for a code.")] = 5.0,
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
    from ..analysis.spectrum import weight_spectrum
    from ..codes.files import check_matrix_file, write_matrices

    shown = TABLE_ROWS if layout == Layout.TABLE else None
    shown = shown if rows is None else check_integer("--rows", rows, 1, 2**31)
    if save_words:
        check_matrix_file(save_words, ("txt", "csv", "npy", "mat"))
    loaded = flags.open_all(codes)
    if save_words and len(loaded) > 1:
        raise InputError(f"--save-words takes the words of one code, and {len(loaded)} were named")
    gathered: list[dict[str, Any]] = []
    try:
        for code in loaded:
            with progress_line(quiet) as show:
                progress = partial(show, f"searching {code.name}")
                found = weight_spectrum(code, seconds, seed, threads=threads, progress=progress)
            if layout == Layout.TABLE:
                _print_spectrum(code.name, found, shown, is_first=code is loaded[0])
                continue
            named = {"code": code.name} if len(loaded) > 1 else {}
            gathered += [named | asdict(row) for row in found[:shown]]
            if not found.exact:
                notify(f"{code.name}: " * bool(named) + found.verdict())
    finally:
        # Whatever ended the run, the codes so far are worth having.
        if gathered:
            print_rows(gathered, layout, FORMATS)
    if save_words:
        words = found.words()
        write_matrices(save_words, words=words)
        total = count_text(found[0].count) if found.exact else f"about {count_text(found[0].count)}"
        linear = ", without the code's offset" * bool(code.offset.any())
        notify(
            f"{save_words} holds {len(words)} words of weight {found.least_weight}, out of {total}{linear}"
        )


def _print_spectrum(name: str, found: "Spectrum", shown: int | None, is_first: bool) -> None:
    counts = [asdict(row) for row in found[:shown]]
    for row in counts:
        row.update({column: count_text(row[column]) for column in ("count", "count_low", "count_high")})
    if not is_first:
        print()
    print_comment(f"{name}, n {found.n}, k {found.k}: {found.verdict()}")
    print_table(counts, FORMATS)
    if len(counts) < len(found):
        print_comment(f"and {len(found) - len(counts)} heavier weights; --rows shows more")
