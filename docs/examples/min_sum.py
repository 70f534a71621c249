"""Normalised min-sum decoding, as a decoder for `lcosd simulate --decoder min_sum.py:min_sum`."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from gpu_lcosd import Code


def min_sum(code: Code, iterations: int = 20, scale: float = 0.75) -> Callable[[np.ndarray], np.ndarray]:
    checks, positions = code.graph.parity_check, code.graph.positions
    spare = checks.shape[1]  # a sure 0, which fills up the short checks
    width = max(checks.sum(axis=1).max(), 2)
    bits = np.sort(np.where(checks, np.arange(spare), spare))[:, :width].T  # a column for each check
    columns = np.arange(spare + 1)[:, None]
    to_bits = sparse.csr_array(columns == bits.ravel(), dtype=np.float32)
    # This takes the offset off, and adds up a repeated bit's LLRs. A punctured bit gets 0.
    from_channel = sparse.csr_array((columns == positions) * (1 - 2.0 * code.offset), dtype=np.float32)

    def decode(llr: np.ndarray) -> np.ndarray:
        prior = belief = from_channel @ llr.T
        prior[spare] = 1e30
        words, going = prior[positions].T < 0, np.arange(len(llr))
        replies = np.zeros((*bits.shape, len(llr)), np.float32)
        for _ in range(iterations):
            fails = np.logical_xor.reduce((belief < 0)[bits]).any(axis=0)
            going, (prior, belief, replies) = (
                going[fails],
                (x.compress(fails, -1) for x in (prior, belief, replies)),
            )
            heard = belief[bits] - replies
            sizes, signs = np.abs(heard), np.copysign(np.float32(1), heard)
            least, second = np.full((2, *sizes.shape[1:]), 1e9, np.float32)
            for size in sizes:
                least, second = np.minimum(least, size), np.clip(size, least, second)
            replies = signs * (scale * signs.prod(axis=0)) * (least + (sizes == least) * (second - least))
            belief = prior + to_bits @ replies.reshape(bits.size, len(going))
            words[going] = belief[positions].T < 0
        return words ^ code.offset

    decode.parameters = {"iterations": iterations, "scale": scale}
    return decode
