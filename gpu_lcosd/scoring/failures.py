"""The frames that a decoder got wrong, and the counters that are built in."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..channels import Frames
from ..codes import Code, gf2
from ..codes.gf2 import Bits
from .answer import Answer

LARGEST_LLR = np.finfo(np.float32).max


class Failures:
    """Each array but `failed` has a row for each failed frame."""

    def __init__(self, frames: Frames, answer: Answer) -> None:
        self.frames, self.answer = frames, answer
        given, truth = (
            (answer.words, frames.sent) if answer.messages is None else (answer.messages, frames.messages)
        )
        self.failed: NDArray[np.bool_] = np.asarray(np.any(given != truth, axis=1))

    @cached_property
    def sent(self) -> Bits:
        return self.frames.sent[self.failed]

    @cached_property
    def words(self) -> Bits:
        if self.answer.words is None:
            return gf2.multiply(self.messages, self.frames.code.generator)
        return self.answer.words[self.failed]

    @cached_property
    def messages(self) -> Bits:
        if self.answer.messages is None:
            return _messages_in(self.frames.code, self.words)
        return self.answer.messages[self.failed]

    @cached_property
    def are_codewords(self) -> NDArray[np.bool_]:
        if self.answer.messages is None:
            return gf2.multiply(self.words, self.frames.code.systematic[0].T).sum(axis=1) == 0
        return np.ones(len(self.words), np.bool_)


def _messages_in(code: Code, words: Bits) -> Bits:
    """They are read where they stand, if the code is systematic. A wrong check bit then spoils none."""
    stands_at = code.generator.astype(np.bool_) & (code.generator.sum(axis=0) == 1)
    if stands_at.any(axis=1).all():
        return words[:, stands_at.argmax(axis=1)]
    return gf2.multiply(words, code.extractor)


def bit_errors(failures: Failures) -> NDArray[np.int64]:
    return (failures.messages != failures.frames.messages[failures.failed]).sum(axis=1)


def ml_errors(failures: Failures) -> NDArray[np.bool_]:
    """The codewords that are likelier than the sent word. An ML decoder can do no better on a tie."""
    llr = np.clip(failures.frames.llr[failures.failed], -LARGEST_LLR, LARGEST_LLR)
    flips = failures.words.view(np.int8) - failures.sent.view(np.int8)
    excess = (llr * flips).sum(axis=1, dtype=np.float64)  # a word's soft weight less the sent word's
    return failures.are_codewords & (excess <= 0 if failures.frames.channel.has_ties else excess < 0)


def invalid_words(failures: Failures) -> NDArray[np.bool_] | None:
    """The words that fail a parity check, so that a receiver would know of the error."""
    return ~failures.are_codewords if failures.answer.messages is None else None
