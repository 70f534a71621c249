"""The static stopping threshold."""

from ..channels.reliability import expected_left_weight
from .size import Size, operating_point


def sai_threshold(code: Size, ebn0_db: float, delta: int | None = None) -> float:
    """The threshold of the SAI rule: the left part's expected soft weight over BPSK and AWGN.

    Args:
        code: A `Code`, a name, a path, or the pair (n, k).
        ebn0_db: Eb/N0 in dB.
        delta: The decoder's local constraints; by default min(8, n - k).

    Returns:
        The number to give a `Decoder` as `stop`.

    Raises:
        InputError: The code cannot be loaded, or a number is out of range.

    Example:
        >>> round(sai_threshold((128, 64), 2.0, delta=8), 2)
        11.96
    """
    n, k, delta, sigma = operating_point(code, ebn0_db, delta)
    return expected_left_weight(n, n - k - delta, sigma)
