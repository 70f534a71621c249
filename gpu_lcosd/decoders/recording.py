"""Decoding recorded frames, from a file of any size to a file of decisions."""

import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.errors import InputError, PathLike, check_real, file_errors
from ..channels.bsc import hard_decision_llr
from ..decoders.decoder import Decoder, DecodeResult, NanError, SoftResult, for_a_stream
from ..decoders.doubts import Doubts, note_all_erased
from ..io.recordings.overlap import ahead, behind
from ..io.recordings.readers import Recording, raw_type
from ..io.recordings.values import Values
from ..io.recordings.writers import Columns, DecisionsOutput, open_llr_output
from .settings import check_erase_above


@dataclass(frozen=True)
class DecodeSummary:
    """What `decode_file` has done so far.

    Attributes:
        frames: How many it decoded.
        searches: The candidates examined, over all of them.
        proven_ml: How many decisions are proven to be maximum likelihood.
        fraction: The share of the input that has been read, if its size is known.
        erased: How many frames are marked as erased.
        variable: The variable that is read, in a file that has variables.
    """

    frames: int = 0
    searches: int = 0
    proven_ml: int = 0
    fraction: float | None = None
    erased: int = 0
    variable: str | None = None


def decode_file(
    decoder: Decoder,
    source: PathLike,
    out: PathLike | None = None,
    *,
    values: str | None = None,
    sigma: float | None = None,
    positive_is_one: bool = False,
    messages: bool = False,
    hexadecimal: bool = False,
    details: bool = False,
    soft: bool = False,
    erase_above: float | None = None,
    bit_llrs: PathLike | None = None,
    min_list: int = 1,
    variable: str | None = None,
    dtype: str | None = None,
    frames_in_columns: bool = False,
    output_format: str | None = None,
    progress: Callable[[DecodeSummary], None] | None = None,
) -> DecodeSummary:
    """Decode a file of frames, of any size, into a file of decisions.

    docs/reference/recordings.md has the formats. A `Notice` says if the frames fit the code no better than
    noise, or if many are left in doubt.

    Args:
        decoder: The decoder to use.
        source: The file of LLRs, or "-" for standard input. A pipe's frames are answered as they arrive.
        out: Where to write; by default standard output. An old file is replaced only once every frame
            is decoded.
        values: What the numbers are: "llr"; "bits" for hard bits; "offset" for offset binary, from 0 for
            a sure 0 through 128 to 255; or "probability", that of bit 1. By default they are LLRs, and are
            refused, or get a `Notice`, if they seem not to be.
        sigma: If given, the file holds BPSK samples of +-1, with noise of this standard deviation; or hard
            decisions on those.
        positive_is_one: Whether a positive value means bit 1.
        messages: Write messages, not codewords.
        hexadecimal: Write each as a hexadecimal number, whose highest bit is the first.
        details: Add each frame's soft weight, searches and ML proof.
        soft: Add each frame's error probability and noise probability. The next two imply it.
        erase_above: Mark a frame as erased if either of those is above this.
        bit_llrs: A file for each bit's a-posteriori LLR, with the sign convention of the input.
        min_list: As for `Decoder.decode_soft`.
        variable: Which of several variables to take from a .mat, .npz or Octave file.
        dtype: Marks the file as raw numbers of this type, such as "int8", as an extension such as .i8 does.
            "uint8" implies offset binary, and of "complex64" the real parts are read.
        frames_in_columns: Whether each column is a frame, and not each row.
        output_format: "table", "csv", "json", "npy" or "raw"; by default from the extension of `out`.
        progress: Called with the summary so far, after each chunk.

    Returns:
        The totals.

    Raises:
        InputError: A file cannot be read or written, or does not hold whole frames of this code.

    Example:
        >>> np.save("frames.npy", np.tile([1.0, -1.0], 350))
        >>> decode_file(Decoder("hamming-7-4", backend="cpu"), "frames.npy", "words.csv").frames
        100
    """
    name = "standard input" if source == "-" else os.fspath(source)
    dtype, sigma = raw_type(name, dtype), None if sigma is None else check_real("sigma", sigma, 1e-15, 1e15)
    numbers = Values(values, dtype, sigma, sigma and hard_decision_llr(sigma), positive_is_one)
    erase_above = None if erase_above is None else check_erase_above(erase_above)
    soft = soft or erase_above is not None or bit_llrs is not None
    if min_list != 1 and not soft:
        raise InputError("min_list belongs to soft output; ask for that too, or leave min_list out")
    if soft:
        numbers.check_for_soft_output()
    if erase_above is not None:
        note_all_erased(decoder, erase_above)
    stream, doubts = for_a_stream(decoder), Doubts(decoder)

    def decode(llr: NDArray[Any]) -> tuple[DecodeResult, Columns]:
        result = stream.decode_soft(llr, min_list, bit_llrs is not None) if soft else stream.decode(llr)
        return result, _frame_columns(result, details, erase_above)

    summary, code = DecodeSummary(), decoder.code
    # Decoding no frames checks the settings, and names the columns.
    column_names = list(decode(np.empty((0, code.n), np.float32))[1])
    with ExitStack() as stack:
        with file_errors(name, "read"):
            file = sys.stdin.buffer if source == "-" else stack.enter_context(open(source, "rb"))
        output = DecisionsOutput(out, output_format, messages, hexadecimal, column_names)
        _refuse_shared_paths(
            None if source == "-" else source, [*output.paths, *([bit_llrs] if bit_llrs else [])]
        )
        recording = Recording(file, name, code.n, variable, dtype, frames_in_columns)
        write = stack.enter_context(output.opened(code.k if messages else code.n))
        write_llrs = stack.enter_context(open_llr_output(bit_llrs, code.n)) if bit_llrs else None

        def write_all(result: DecodeResult, columns: Columns) -> None:
            write(result.messages if messages else result.codewords, columns)
            if write_llrs and isinstance(result, SoftResult) and result.bit_llrs is not None:
                write_llrs(-result.bit_llrs if positive_is_one else result.bit_llrs)

        write_behind = stack.enter_context(behind(write_all))
        chunks = ((chunk, recording.fraction_read()) for chunk in recording.llrs(numbers))
        for chunk, fraction_read in stack.enter_context(ahead(chunks, recording.abandon)):
            try:
                result, columns = decode(chunk)
            except NanError as error:
                raise InputError(
                    f"{name}: frame {summary.frames + error.frame} (counted from 0) holds a NaN"
                ) from None
            write_behind(result, columns)
            doubts.add(chunk, result)
            summary = DecodeSummary(
                summary.frames + len(chunk),
                summary.searches + int(result.searches.sum()),
                summary.proven_ml + int(result.proven_ml.sum()),
                fraction_read,
                summary.erased + int(np.sum(columns.get("erased", 0))),
                recording.variable,
            )
            if progress:
                progress(summary)
    numbers.note_one_sign(name)
    doubts.note(name)
    return summary


def _frame_columns(result: DecodeResult, details: bool, erase_above: float | None) -> Columns:
    columns: Columns = {}
    if details:
        columns |= {
            "soft_weight": result.soft_weights,
            "searches": result.searches,
            "proven_ml": result.proven_ml,
        }
    if isinstance(result, SoftResult):
        columns["error_probability"] = result.error_probability
        if erase_above is not None:
            columns["erased"] = np.maximum(result.error_probability, result.noise_probability) > np.float32(
                erase_above
            )
        columns["noise_probability"] = result.noise_probability
    return columns


def _refuse_shared_paths(source: PathLike | None, outputs: list[PathLike]) -> None:
    for path in outputs:
        if source is not None and os.path.exists(path) and os.path.samefile(source, path):
            raise InputError(f"{os.fspath(source)} is both the input and the output; choose another output")
    if len({os.path.realpath(path) for path in outputs}) < len(outputs):
        raise InputError(
            f"{os.fspath(outputs[-1])} would get both the decisions and the bits' LLRs; choose another"
        )
