"""Frames to try a decoder on, made in NumPy."""

import numpy as np
from numpy.typing import NDArray

from .._util.errors import check_integer, check_seed
from ..codes import CodeLike, as_code
from ..codes.gf2 import Bits
from .snr import noise_sigma


def transmit(
    code: CodeLike, ebn0_db: float, frames: int, seed: int | np.random.Generator = 0
) -> tuple[Bits, NDArray[np.float32]]:
    """Send random codewords over BPSK and AWGN.

    Args:
        code: A `Code`, a code's name, or the path of a matrix file.
        ebn0_db: Eb/N0 in dB, at the code's true rate.
        frames: How many codewords to send.
        seed: A whole number gives the same frames at every call. A NumPy `Generator` moves on, so
            that each call in a loop gives new ones.

    Returns:
        The sent codewords, as `uint8`, and their LLRs, as `float32`. Both have shape (frames, n).

    Raises:
        InputError: The code cannot be loaded, or a number is out of range.

    Example:
        >>> rng = np.random.default_rng(1)
        >>> sent, llr = transmit("golay-24-12", ebn0_db=20, frames=5, seed=rng)
        >>> llr.shape, np.array_equal(llr < 0, sent)
        ((5, 24), True)
    """
    code = as_code(code)
    rng = seed if isinstance(seed, np.random.Generator) else np.random.default_rng(check_seed(seed))
    frames, sigma = check_integer("frames", frames, 0, 2**40), noise_sigma(code.rate, ebn0_db)
    sent = code.encode(rng.integers(0, 2, (frames, code.k), np.uint8))
    llr = rng.standard_normal(sent.shape, np.float32)
    llr *= 2 / sigma
    llr += np.array([2 / sigma**2, -2 / sigma**2], np.float32)[sent]
    return sent, llr
