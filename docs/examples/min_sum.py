"""Normalised min-sum decoding, as a decoder for `lcosd simulate --decoder min_sum.py:min_sum`."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from gpu_lcosd import Code


def min_sum(code: Code, iterations: int = 20, scale: float = 0.75) -> Callable[[np.ndarray], np.ndarray]:
    # A column for each check, with its bits. A short check is filled up with bit n, which is a sure 0.
    width = max(code.parity_check.sum(axis=1).max(), 2)
    bits = np.sort(np.where(code.parity_check, np.arange(code.n), code.n))[:, :width].T
    to_bits = sparse.csr_array(np.arange(code.n + 1)[:, None] == bits.ravel(), dtype=np.float32)

    def decode(llr: np.ndarray) -> np.ndarray:
        words, going = llr < 0, np.arange(len(llr))
        prior = belief = np.pad(llr.T, ((0, 1), (0, 0)), constant_values=1e30).copy()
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
            words[going] = belief[:-1].T < 0
        return words

    decode.parameters = {"iterations": iterations, "scale": scale}
    return decode
