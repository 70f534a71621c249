"""`draw_frames`: a simulation's own frames."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._util.errors import check_integer, check_seed
from .._util.limits import MAX_FRAMES
from ..channels import ChannelLike, Quantizer, QuantizerLike, channel_kind, check_db
from ..codes import CodeLike, as_code
from ..codes.gf2 import Bits
from .stages import CHUNK_VALUES


def draw_frames(
    code: CodeLike,
    ebn0_db: float,
    frames: int,
    seed: int = 0,
    first: int = 0,
    channel: ChannelLike = "awgn",
    *,
    quantize: QuantizerLike | None = None,
) -> tuple[Bits, NDArray[np.float32]]:
    """Any range of the frames that `simulate` decodes with plain sampling.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        ebn0_db: Eb/N0 in dB. For a run by Es/N0 or by crossover, take its point's `ebn0_db`.
        frames: How many frames to draw.
        seed, channel, quantize: As for `simulate`, with one value each.
        first: The number of the first of them. A run counts its frames from 0.

    Returns:
        The sent codewords, as `uint8`, and their LLRs, as `float32`. Both have shape (frames, n).

    Raises:
        InputError: The code cannot be loaded, a number is out of range, or the channel fails.

    Example:
        >>> from gpu_lcosd import Decoder, simulate
        >>> [point] = simulate("golay-24-12", 2.0, errors=10, backend="cpu")
        >>> sent, llr = draw_frames("golay-24-12", 2.0, point.frames)
        >>> int((Decoder("golay-24-12", backend="cpu").decode(llr).codewords != sent).any(axis=1).sum())
        10
    """
    code = as_code(code)
    first = check_integer("first", first, 0, MAX_FRAMES, "between 0 and 2^62")
    frames = check_integer("frames", frames, 0, 2**40)
    link = channel_kind(channel).at(code, check_db("Eb/N0 in dB", ebn0_db), check_seed(seed))
    link = replace(link, quantizer=None if quantize is None else Quantizer.checked(quantize))
    link.check(code)
    sent, llr = np.empty((frames, code.n), np.uint8), np.empty((frames, code.n), np.float32)
    step = CHUNK_VALUES // code.n
    for done in range(0, frames, step):
        drawn = link.draw(code, first + np.arange(done, min(done + step, frames)), threads=None).as_sent()
        sent[done : done + step], llr[done : done + step] = drawn.sent, drawn.llr
    return sent, llr
