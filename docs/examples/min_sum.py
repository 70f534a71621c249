"""Normalised min-sum decoding, as a decoder for `lcosd simulate --decoder min_sum.py:min_sum`."""

from collections.abc import Callable

import numpy as np

from gpu_lcosd import Code


def min_sum(code: Code, iterations: int = 20, scale: float = 0.75) -> Callable[[np.ndarray], np.ndarray]:
    # Each check's bits. A short check is filled up with bit n, which is a sure 0.
    width = max(code.parity_check.sum(axis=1).max(), 2)
    bits = np.sort(np.where(code.parity_check, np.arange(code.n), code.n))[:, :width]
    to_bits = np.eye(code.n + 1, code.n, dtype=np.float32)[bits.ravel()]

    def decode(llr: np.ndarray) -> np.ndarray:
        replies, belief = np.zeros((len(llr), *bits.shape), np.float32), llr
        for _ in range(iterations):
            heard = np.pad(belief, ((0, 0), (0, 1)), constant_values=1e9)[:, bits] - replies
            sizes, signs = np.abs(heard), np.where(heard < 0, np.float32(-1), 1)
            least, second = np.split(np.sort(sizes)[..., :2], 2, axis=-1)
            replies = scale * signs * signs.prod(-1, keepdims=True) * np.where(sizes > least, least, second)
            belief = llr + replies.reshape(len(llr), -1) @ to_bits
        return belief < 0

    decode.parameters = {"iterations": iterations, "scale": scale}
    return decode
