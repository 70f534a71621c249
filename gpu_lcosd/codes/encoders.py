"""The generator matrix and the offset of a user's encoder, and the test that it has them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._util.errors import InputError
from .._util.tensors import on_host
from . import gf2
from .bits import as_bits
from .gf2 import Bits

Encoder = Callable[[Any], Any]
# Up to this k every message is tried. Beyond it, so many random ones at each of these densities.
EXHAUSTIVE_BITS, TRIALS, DENSITIES = 10, 128, (0.5, 0.5, 0.05, 0.95)


def generator_and_offset_of(encode: Encoder, k: int) -> tuple[Bits, Bits]:
    first = _encoded(encode, np.eye(k + 1, k, dtype=np.uint8))
    generator, offset = first[:k] ^ first[k], first[k]
    messages = _trial_messages(k)
    words = _encoded(encode, messages)
    if words.shape[1] != generator.shape[1]:
        raise InputError(f"the encoder gave words of {generator.shape[1]} bits, and then of {words.shape[1]}")
    if (wrong := (words ^ offset != gf2.multiply(messages, generator)).any(axis=1)).any():
        raise InputError(
            f"the encoder is not linear, or changes between calls: for {wrong.sum()} of {len(wrong)}"
            " messages, the word is not a fixed word plus what each of the message's bits adds alone"
        )
    if (rank := len(gf2.independent_rows(generator))) < k:
        raise InputError(
            f"the encoder gives several messages the same word: its rank is {rank}, and k is {k}"
        )
    return generator, offset


def _trial_messages(k: int) -> Bits:
    if k <= EXHAUSTIVE_BITS:
        return gf2.from_integers(range(2**k), k)
    densities = np.append(np.repeat(DENSITIES, TRIALS), 1.0)
    return (np.random.default_rng(0).random((len(densities), k)) < densities[:, None]).astype(np.uint8)


def _encoded(encode: Encoder, messages: Bits) -> Bits:
    bits = as_bits(on_host(_called(encode, messages), "the encoder's words"), "the encoder's words")
    if bits.ndim != 2 or len(bits) != len(messages):
        raise InputError(
            f"the encoder must turn shape (m, k) into (m, n), but {messages.shape} became {bits.shape}"
        )
    return bits


def _called(encode: Encoder, messages: Bits) -> Any:
    """Some libraries compute on whole numbers, and others on floats."""
    failures = []
    for dtype in np.uint8, np.float32:
        try:
            return encode(messages.astype(dtype))
        except Exception as error:  # the user's own code can fail in any way
            failures.append(error)
    raise InputError(
        f"the encoder failed on a NumPy array of shape {messages.shape}:"
        f" {type(failures[0]).__name__}: {failures[0]}"
    ) from failures[0]
