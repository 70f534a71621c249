"""lcosd decode"""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._util.errors import InputError, notify
from . import options as shared
from . import parsing
from .flag_groups import CodeFlags, with_flag_groups
from .output import progress_line


@with_flag_groups(messages=True)
def decode(
    code: shared.CodeName,
    file: Annotated[
        str,
        Argument(metavar="FILE", help=".npy, .mat, text, or raw: .f32, .cf32, .i8...; - for standard input."),
    ] = "-",
    out: Annotated[
        Path | None, Option("--out", "-o", metavar="FILE", help="A .npy, .csv, .json, .bin or text file.")
    ] = None,
    messages: Annotated[bool, Option("--messages", help="Write messages, not codewords.")] = False,
    hexadecimal: Annotated[
        bool, Option("--hex", help="Write each as a hexadecimal number, whose highest bit is the first.")
    ] = False,
    details: Annotated[
        bool, Option("--details", help="Add each frame's soft weight, searches and ML proof.")
    ] = False,
    soft: Annotated[
        bool, Option("--soft", help="Add each frame's chances of being wrong, and of being noise.")
    ] = False,
    erase_above: Annotated[
        float | None, Option(metavar="P", help="Also mark a frame as erased if either is above P.")
    ] = None,
    bit_llrs: Annotated[
        Path | None,
        Option(metavar="FILE", help="Also write each bit's LLR, to a .npy, .csv, .f32 or text file."),
    ] = None,
    min_list: Annotated[
        str, Option(metavar="N", help="For soft output, the fewest candidates to examine.")
    ] = "1",
    layout: Annotated[
        str | None,
        Option("--format", metavar="NAME", help="table, csv, json, npy or raw.  [default: by extension]"),
    ] = None,
    values: Annotated[
        str | None,
        Option(metavar="NAME", help="What the numbers are: llr, bits, offset (binary) or probability."),
    ] = None,
    sigma: Annotated[
        float | None, Option(metavar="X", help="The file holds samples of +-1, with this noise deviation.")
    ] = None,
    ebn0: Annotated[float | None, Option(metavar="DB", help="The file holds samples, at this Eb/N0.")] = None,
    esn0: Annotated[float | None, Option(metavar="DB", help="The file holds samples, at this Es/N0.")] = None,
    scale: Annotated[
        float | None, Option(metavar="X", help="The values times this are true LLRs.  [default: fitted]")
    ] = None,
    positive_is_one: Annotated[
        bool, Option("--positive-is-one", help="The opposite sign convention, as in Sionna and GNU Radio.")
    ] = False,
    dtype: Annotated[
        str | None,
        Option(
            metavar="TYPE",
            help="The file is raw float16, 32 or 64; int8, 16 or 32; uint8; or complex64 or 128.",
        ),
    ] = None,
    frames_in_columns: Annotated[bool, Option("--frames-in-columns", help="Each column is a frame.")] = False,
    variable: Annotated[
        str | None, Option(metavar="NAME", help="The frames' variable in a .mat or .npz file.")
    ] = None,
    effort: shared.Effort = None,
    delta: shared.Delta = None,
    max_list: shared.MaxList = None,
    stop: shared.Stop = None,
    order: shared.Order = None,
    backend: shared.Backend = "auto",
    threads: shared.Threads = None,
    device: shared.Device = None,
    list_algorithm: shared.ListAlgorithm = None,
    *,
    flags: CodeFlags,
    quiet: shared.Quiet = False,
) -> None:
    """Decode recorded LLRs or channel samples, of any scale. Positive means bit 0.

    It takes an effort that suits the code, unless --delta, --max-list or --stop asks for the paper's decoder.
    """
    from ..channels import noise_sigma
    from ..decoders.decoder import Decoder
    from ..decoders.recording import DecodeSummary, decode_file

    if sum(level is not None for level in (sigma, ebn0, esn0, scale)) > 1:
        raise InputError("give the noise level as only one of --sigma, --ebn0, --esn0 and --scale")
    if file == "-" and sys.stdin.isatty():
        raise InputError("name a file of frames, or pipe them in")
    try:
        loaded = flags.open(code, for_messages=messages)
    except InputError as error:
        raise InputError(str(error).replace("--variable", "--code-variable")) from None
    if ebn0 is not None or esn0 is not None:
        sigma = noise_sigma(loaded.rate, shared.as_ebn0(loaded, ebn0, esn0))
    decoder = Decoder(
        loaded,
        delta,
        **parsing.list_and_rule(max_list, stop),
        backend=backend,
        threads=threads,
        device=device,
        list_algorithm=list_algorithm,
        order=order,
        effort=effort,
        scale=scale,
    )
    # A bar would tear the decisions apart if both went to the terminal.
    with progress_line(quiet or (out is None and sys.stdout.isatty())) as show:

        def report(so_far: DecodeSummary) -> None:
            if so_far.variable:
                notify(f"the frames are those of the variable {so_far.variable}")
            show(f"{so_far.frames:,} frames decoded", so_far.fraction)

        summary = decode_file(
            decoder,
            file,
            out,
            values=values,
            sigma=sigma,
            positive_is_one=positive_is_one,
            messages=messages,
            hexadecimal=hexadecimal,
            details=details,
            soft=soft,
            erase_above=erase_above,
            bit_llrs=bit_llrs,
            min_list=parsing.count("--min-list", min_list),
            variable=variable,
            dtype=dtype,
            frames_in_columns=frames_in_columns,
            output_format=layout,
            progress=report,
        )
    if not quiet:
        searches = summary.searches / max(summary.frames, 1)
        erased = "" if erase_above is None else f", {summary.erased} erased"
        print(
            f"{summary.frames} frames on {decoder.backend}: {searches:.1f} searches each,"
            f" {summary.proven_ml} proven ML{erased}",
            file=sys.stderr,
        )
