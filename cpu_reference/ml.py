"""Maximum-likelihood decoding by brute force, and the paper's counter of sure ML errors."""

import numpy as np
from numpy.typing import ArrayLike

from .patterns import Bits, hard_decisions, reliabilities, soft_weight


def brute_force_ml(generator: ArrayLike, llr: ArrayLike) -> Bits:
    """The likeliest of all 2^k codewords."""
    rows = np.asarray(generator, np.uint8)
    messages = (np.arange(2 ** len(rows))[:, None] >> np.arange(len(rows)) & 1).astype(np.uint8)
    codewords = messages @ rows % 2
    return codewords[np.argmin((codewords ^ hard_decisions(llr)) @ reliabilities(llr))]


def is_ml_error(decoded: Bits, sent: Bits, llr: ArrayLike) -> bool:
    """Algorithm 3: a decision likelier than the sent word shows that ML decoding fails too."""
    hard, reliability = hard_decisions(llr), reliabilities(llr)
    return soft_weight(decoded ^ hard, reliability) < soft_weight(sent ^ hard, reliability)
