"""Decoding recorded frames, from a file of any size to a file of decisions."""

import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from ..decoder import Decoder, NanError
from ..errors import InputError, check_real
from ..storage.atomic import PathLike, file_errors
from .readers import Recording
from .writers import open_output

__all__ = ["DecodeSummary", "decode_file"]


@dataclass(frozen=True)
class DecodeSummary:
    """What `decode_file` has done so far.

    Attributes:
        frames: How many it decoded.
        searches: The candidates examined, over all of them.
        proven_ml: How many decisions are proven to be maximum likelihood.
        fraction: The share of the input that has been read, if its size is known.
    """

    frames: int = 0
    searches: int = 0
    proven_ml: int = 0
    fraction: float | None = None


def decode_file(
    decoder: Decoder,
    source: PathLike,
    out: PathLike | None = None,
    *,
    sigma: float | None = None,
    positive_is_one: bool = False,
    messages: bool = False,
    details: bool = False,
    variable: str | None = None,
    dtype: str | None = None,
    frames_in_columns: bool = False,
    output_format: str | None = None,
    progress: Callable[[DecodeSummary], None] | None = None,
) -> DecodeSummary:
    """Decode a file of frames, of any size, into a file of decisions. docs/recordings.md has the formats.

    Args:
        decoder: The decoder to use.
        source: The file of LLRs, or "-" for standard input.
        out: Where to write; by default standard output. An old file is replaced only once every frame
            is decoded.
        sigma: If given, the file holds BPSK samples of +-1, with noise of this standard deviation.
        positive_is_one: Whether a positive value means bit 1.
        messages: Write messages, not codewords.
        details: Add each frame's soft weight, searches and ML proof.
        variable: Which of several variables to take from a .mat or .npz file.
        dtype: Marks the file as raw numbers of this type, such as "int8".
        frames_in_columns: Whether each column is a frame, and not each row.
        output_format: "table", "csv", "json", "npy" or "raw"; by default from the extension of `out`.
        progress: Called with the summary so far, after each chunk.

    Returns:
        The totals.

    Raises:
        InputError: A file cannot be read or written, or does not hold whole frames of this code.

    Example:
        >>> np.save("frames.npy", np.ones((100, 7)))
        >>> decode_file(Decoder("hamming-7-4", backend="cpu"), "frames.npy", "words.csv").frames
        100
    """
    scale = 1.0 if sigma is None else 2 / check_real("sigma", sigma, 1e-15, 1e15) ** 2
    scale = -scale if positive_is_one else scale
    name = "standard input" if source == "-" else os.fspath(source)
    summary = DecodeSummary()
    with ExitStack() as stack:
        with file_errors(name, "read"):
            file = sys.stdin.buffer if source == "-" else stack.enter_context(open(source, "rb"))
        if out is not None and source != "-" and os.path.exists(out) and os.path.samefile(source, out):
            raise InputError(f"{name} is both the input and the output; choose another output")
        recording = Recording(file, name, decoder.code.n, variable, dtype, frames_in_columns)
        width = decoder.code.k if messages else decoder.code.n
        write = stack.enter_context(open_output(out, output_format, width, messages, details))
        for chunk in recording.chunks():
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    result = decoder.decode(chunk if scale == 1 else chunk * np.float32(scale))
            except NanError as error:
                raise InputError(
                    f"{name}: frame {summary.frames + error.frame} (counted from 0) holds a NaN"
                ) from None
            write(result)
            summary = DecodeSummary(
                summary.frames + len(chunk),
                summary.searches + int(result.searches.sum()),
                summary.proven_ml + int(result.proven_ml.sum()),
                recording.fraction_read(),
            )
            if progress:
                progress(summary)
    return summary
